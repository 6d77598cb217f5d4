// One module, so that the store and the driver share their classes.
export { httpDriver } from "../src/drivers/remote/index.ts";
export { postgres } from "../src/drivers/remote/server/index.ts";
export { createStore } from "../src/index.ts";
