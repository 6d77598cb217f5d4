import type { Page } from "puppeteer-core";

export type Engine = "chromium" | "firefox" | "webkit";

export interface Message {
  /** "log", "info", "warn", "error" or "debug" for the console; "pageerror" for what nothing caught. */
  type: string;
  text: string;
}

/** The little that a way of driving a browser must supply. Tab builds the rest on it. */
export interface RawTab {
  page?: Page;
  /** Evaluates an expression that gives a promise of a string, and never rejects. */
  run(expression: string): Promise<string>;
  /** Runs statements that may make the page leave. */
  start(statements: string): Promise<void>;
  goto(url: string): Promise<void>;
  bringToFront(): Promise<void>;
  hide(): Promise<void>;
  click(selector: string): Promise<void>;
  type(selector: string, text: string): Promise<void>;
  screenshot(): Promise<Uint8Array>;
  messages(): Promise<Message[]>;
  close(): Promise<void>;
}

export interface RawBrowser {
  newTab(): Promise<RawTab>;
  /** Installs the unpacked extension in a folder. Not in WebKit. */
  install?(folder: string): Promise<{ close(): Promise<void> }>;
  /** Closes every tab and pop-up but the empty one that keeps the browser alive. */
  closeTabs(): Promise<void>;
  /** Ends all of its processes at once, with no chance to save anything. */
  kill?(): Promise<void>;
  close(): Promise<void>;
}
