export { unstorageDriver } from "../drivers/unstorage.js";
