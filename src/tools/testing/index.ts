export { type DriverCase, type DriverSuiteOptions, driverSuite } from "./driver-suite.js";
export { type Fault, type FaultyDriver, withFaults, withLatency } from "./faults.js";
export { createTabs, type TabDriver, type TabsOptions } from "./tabs.js";
