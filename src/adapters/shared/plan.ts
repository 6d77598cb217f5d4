// What an adapter's key is made from, whether it stays in the original's entry or has one of ours.
import type { Driver } from "../../core/driver.js";
import type { CellSpec } from "../../core/key/inside.js";
import type { Steps } from "../../core/steps.js";
import type { Hub } from "../../core/store/hub.js";
import type { Key } from "../../core/stored.js";
import type { HoldfastOptions } from "./options.js";
import type { Place } from "./place.js";
import type { History, Upgrader } from "./versions.js";

/** Where and how the original stores one state. */
export interface Original {
  library: string;
  name: string;
  place: Place;
  /** The app has named no storage. */
  isDefault: boolean;
  history?: History;
  /** The original's bytes cannot hold this state. */
  needsEntry?: boolean;
  /** Stands between an entry of ours and the app's `driver` or `store`. */
  wrapEntry?(driver: Driver, root: string): Driver;
  /** Default: a hub for each key, so that two definitions of one name are as two tabs. */
  shareHub?(isInPlace: boolean, open: () => Hub): Hub;
}

/** What the key learns of the state once there is one. */
export interface Expectations {
  /** Throws if the app cannot load that stored part. */
  check?(stored: unknown): void;
  /** The stored part of the initial state. */
  defaults?(): unknown;
  /** The app has asked for a load. Its storage may hold another user's state by now, so nothing carries over. */
  isLoading?: boolean;
}

export type Medium = Pick<CellSpec<unknown>, "driver" | "format">;

export interface Plan extends Original {
  options: HoldfastOptions<unknown>;
  upgrader: Upgrader | undefined;
  expectations: Expectations;
  /** Puts the migration and the app's check around a medium. */
  finish(medium: Medium): Medium;
}

export interface Made {
  key: Key<unknown>;
  reportLateWrite(): Steps;
}
