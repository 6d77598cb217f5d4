// Deeply reactive objects, as $state makes them. That rune needs the compiler, and tells nobody of a change.
import { toStore } from "svelte/store";
import { isObject, isPlainArray, isPlainObject } from "../../core/values/contents.js";
import { deepCopy } from "../../core/values/copy.js";
import { isState } from "./runtime.js";
import { createSignals } from "./signals.js";

/** Stands for the names of an object, and for all that is in a Map or Set. */
const SHAPE = /* @__PURE__ */ Symbol();

const MUTATOR = /^(set|add|delete|clear)$/;

const sources = /* @__PURE__ */ new WeakMap<object, object>();

/** The object that a proxy is a copy of. */
export const sourceOf = (part: object): object => sources.get(part) ?? part;

const targets = /* @__PURE__ */ new WeakMap<object, object>();

/** What holds a proxy's contents. */
export const rawOf = (part: object): object => targets.get(part) ?? part;

/**
 * Svelte asks an object for this private symbol. If it has it, `$state` takes it as it is, and `<select>` finds its
 * option by the answer.
 */
const isStateSymbol = (name: PropertyKey) => typeof name === "symbol" && name.description === "$state";

/** What Svelte compares a proxy by. */
function identityOf(proxy: object, symbol: PropertyKey): unknown {
  const source = sourceOf(proxy);
  return Reflect.get(source, symbol) ?? source;
}

/** Returns what makes a reactive copy of a value. Its own proxies, and those of `$state`, it leaves as they are. */
export function createProxies(onChange: () => void): <T>(value: T) => T {
  const proxies = new WeakSet<object>();

  function propertyTraps(): ProxyHandler<Record<PropertyKey, unknown>> {
    const { track, trigger, names } = createSignals();
    return {
      get(target, name, proxy) {
        if (isStateSymbol(name)) return identityOf(proxy, name);
        if (typeof name === "string") track(name);
        return target[name];
      },
      has(target, name) {
        if (typeof name === "string") track(name);
        return name in target || isStateSymbol(name);
      },
      ownKeys(target) {
        track(SHAPE);
        return Reflect.ownKeys(target);
      },
      getOwnPropertyDescriptor(target, name) {
        track(SHAPE);
        return Reflect.getOwnPropertyDescriptor(target, name);
      },
      set(target, name, value) {
        const isNew = !Object.hasOwn(target, name);
        if (!isNew && Object.is(target[name], value)) return true;
        target[name] = wrap(value);
        const isCut = name === "length" && Array.isArray(target);
        trigger(...(isCut ? names().filter((each) => !(each in target)) : []), name);
        if (isNew || isCut) trigger(SHAPE, "length");
        onChange();
        return true;
      },
      deleteProperty(target, name) {
        if (!Object.hasOwn(target, name)) return true;
        delete target[name];
        trigger(name, SHAPE);
        onChange();
        return true;
      },
    };
  }

  function methodTraps(): ProxyHandler<object> {
    const { track, trigger } = createSignals();
    return {
      get(target, name, proxy) {
        const member: unknown = Reflect.get(target, name);
        const changes = typeof name === "string" && MUTATOR.test(name);
        if (!changes) track(SHAPE);
        if (typeof member !== "function" || name === "constructor") return member;
        if (!changes) return member.bind(target);
        return (...given: unknown[]) => {
          // What goes in becomes reactive too, but for a Map's names, which are found by their identity.
          const isValue = (index: number) => (name === "set" && index === 1) || name === "add";
          const result: unknown = member.apply(
            target,
            given.map((each, index) => (isValue(index) ? wrap(each) : each)),
          );
          trigger(SHAPE);
          onChange();
          return result === target ? proxy : result;
        };
      },
    };
  }

  function wrap<T>(value: T, made = new Map<object, object>()): T {
    if (!isObject(value) || proxies.has(value)) return value;
    if (made.has(value)) return made.get(value) as T;
    if (!sources.has(value) && isState(value)) {
      // The app goes on changing it through its own variable.
      proxies.add(value);
      toStore(() => deepCopy(value)).subscribe(onChange);
      return value;
    }
    const begin = <O extends object>(target: O, traps: ProxyHandler<object>) => {
      const proxy = new Proxy(target, traps);
      proxies.add(proxy);
      sources.set(proxy, value);
      targets.set(proxy, target);
      made.set(value, proxy);
      return target;
    };
    if (isPlainArray(value) || isPlainObject(value)) {
      const copy = (Array.isArray(value) ? [...value] : { ...value }) as Record<string, unknown>;
      const level = begin(copy, propertyTraps());
      for (const name of Object.keys(level)) level[name] = wrap(level[name], made);
    } else if (value.constructor === Map) {
      const map = begin(new Map(), methodTraps());
      for (const [name, part] of value as unknown as Map<unknown, unknown>) map.set(name, wrap(part, made));
    } else if (value.constructor === Set) {
      const set = begin(new Set(), methodTraps());
      for (const part of value as unknown as Set<unknown>) set.add(wrap(part, made));
    }
    return (made.get(value) ?? value) as T;
  }

  return (value) => wrap(value);
}
