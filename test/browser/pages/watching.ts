// Ways to listen that need read nothing. The page touches no storage until a test starts one.
import { createStore, localDriver } from "holdfast";
import * as fantaptik from "holdfast/compat/fantaptik";
import * as webBrowserStorage from "holdfast/compat/web-browser-storage";

const hear = () => Object.assign(window, { hasHeard: true });

const watchers = {
  driver: () => localDriver().watch(hear),
  store: () => createStore("app").listen(hear),
  fantaptik: () => new fantaptik.LocalStorage().register(hear),
  "web-browser-storage": () => new webBrowserStorage.LocalStorage().onExternalChange(hear),
};

Object.assign(window, { watchers });
