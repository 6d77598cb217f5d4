import { createContext, createElement, type ReactElement, type ReactNode, useContext, useMemo } from "react";
import type { ServerValueMap } from "../../core/stored.js";

export const ServerValuesContext = /* @__PURE__ */ createContext<ServerValueMap | undefined>(undefined);

export interface ServerValuesProps {
  /** From `readCookies`. */
  values: ServerValueMap;
  children?: ReactNode;
}

/** Gives the server render below it, and its hydration, the values of this request. Nested ones add up. */
export function ServerValues({ values, children }: ServerValuesProps): ReactElement {
  const outer = useContext(ServerValuesContext);
  const value = useMemo(() => ({ ...outer, ...values }), [outer, values]);
  return createElement(ServerValuesContext.Provider, { value }, children);
}
