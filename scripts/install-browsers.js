// Installs the missing test browsers where that is possible, and otherwise says what to install.
import { spawnSync } from "node:child_process";
import { debianPackages, installAdvice, missingPrograms, which } from "./browsers.js";

const aptGet = (...args) =>
  spawnSync("apt-get", args, {
    stdio: "inherit",
    env: { ...process.env, DEBIAN_FRONTEND: "noninteractive" },
  });

let missing = missingPrograms();
if (missing.length > 0 && process.getuid?.() === 0 && which("apt-get")) {
  aptGet("update");
  aptGet("install", "--yes", ...debianPackages(missing), "fonts-dejavu-core");
  missing = missingPrograms();
}
if (missing.length > 0) {
  console.error(installAdvice(missing));
  process.exit(1);
}
