// Installs the missing test browsers and PostgreSQL where that is possible, and otherwise says what to install.
import { spawnSync } from "node:child_process";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { debianPackages, installAdvice, missingPrograms, which } from "./browsers.js";

const aptGet = (...args) =>
  spawnSync("apt-get", args, {
    stdio: "inherit",
    env: { ...process.env, DEBIAN_FRONTEND: "noninteractive" },
  });

/** Left to itself, Debian's package makes a cluster and starts it as a service. The tests make their own. */
function installWithoutCluster(packages) {
  const folder = "/etc/postgresql-common/createcluster.d";
  const setting = join(folder, "holdfast-tests.conf");
  aptGet("install", "--yes", "postgresql-common");
  mkdirSync(folder, { recursive: true });
  writeFileSync(setting, "create_main_cluster = false\n");
  try {
    aptGet("install", "--yes", ...packages);
  } finally {
    rmSync(setting);
  }
}

let missing = missingPrograms();
if (missing.length > 0 && process.getuid?.() === 0 && which("apt-get")) {
  aptGet("update");
  const packages = [...debianPackages(missing), "fonts-dejavu-core"];
  if (packages.includes("postgresql")) installWithoutCluster(packages);
  else aptGet("install", "--yes", ...packages);
  missing = missingPrograms();
}
if (missing.length > 0) {
  console.error(installAdvice(missing));
  process.exit(1);
}
