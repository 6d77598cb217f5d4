export { unstorageDriver } from "./unstorage.js";
