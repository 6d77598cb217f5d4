import { createStore, fromStorage } from "holdfast";
import { driverSuite } from "holdfast/testing";
import { del, get, keys, set } from "idb-keyval";
import localforage from "localforage";

Object.assign(window, {
  createStore,
  fromStorage,
  driverSuite,
  storages: {
    localforage,
    "idb-keyval": { getItem: get, setItem: set, removeItem: del, getAllKeys: keys },
  },
});
