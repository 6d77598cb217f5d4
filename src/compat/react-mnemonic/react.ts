// The one import of React. A bundler repeats an external import for each file that has one.
export {
  createContext,
  createElement,
  type ReactElement,
  useContext,
  useEffect,
  useInsertionEffect,
  useMemo,
  useRef,
  useState,
  useSyncExternalStore,
} from "react";
