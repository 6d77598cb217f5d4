import * as React from "react";
import type { ServerValueMap } from "../../core/stored.js";

const ServerValuesContext = /* @__PURE__ */ React.createContext<ServerValueMap | undefined>(undefined);

export interface ServerValuesProps {
  /** From `readCookies`. */
  values: ServerValueMap;
  children?: React.ReactNode;
}

/** Gives the server render below it, and its hydration, the values of this request. Nested ones add up. */
export function ServerValues({ values, children }: ServerValuesProps): React.ReactElement {
  const outer = React.useContext(ServerValuesContext);
  const value = React.useMemo(() => ({ ...outer, ...values }), [outer, values]);
  return React.createElement(ServerValuesContext.Provider, { value }, children);
}

/**
 * Returns what gives the server's values, during this render. A component that reads a context costs React time
 * whenever a sibling renders, so React 19 reads it only if asked. In React 18 the read cannot be conditional.
 */
export function useServerValues(): () => ServerValueMap | undefined {
  const { use } = React as Partial<typeof React>;
  if (use) return () => use(ServerValuesContext);
  // biome-ignore lint/correctness/useHookAtTopLevel: the version of React does not change between renders
  const values = React.useContext(ServerValuesContext);
  return () => values;
}
