// Where the test browsers and PostgreSQL are: a setting wins, then PATH, then the usual places.
import { accessSync, constants, existsSync, readdirSync } from "node:fs";
import { delimiter, isAbsolute, join } from "node:path";

/** Debian keeps each major version's server off PATH. The latest comes first. */
function debianPostgres() {
  const folder = "/usr/lib/postgresql";
  const versions = existsSync(folder) ? readdirSync(folder) : [];
  return versions.sort((a, b) => b - a).map((version) => join(folder, version, "bin/postgres"));
}

const programs = {
  chromium: {
    setting: "CHROMIUM_PATH",
    debian: "chromium",
    candidates: [
      "chromium",
      "chromium-browser",
      "google-chrome",
      "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    ],
  },
  firefox: {
    setting: "FIREFOX_PATH",
    debian: "firefox-esr",
    candidates: ["firefox-esr", "firefox", "/Applications/Firefox.app/Contents/MacOS/firefox"],
  },
  webkitDriver: {
    setting: "WEBKIT_DRIVER_PATH",
    debian: "webkit2gtk-driver",
    candidates: ["WebKitWebDriver"],
  },
  miniBrowser: {
    setting: "WEBKIT_BROWSER_PATH",
    debian: "webkit2gtk-driver",
    candidates: ["lib/x86_64-linux-gnu", "lib/aarch64-linux-gnu", "libexec", "lib"].flatMap((folder) =>
      ["4.1", "4.0"].map((api) => `/usr/${folder}/webkit2gtk-${api}/MiniBrowser`),
    ),
  },
  xvfb: { setting: "XVFB_PATH", debian: "xvfb", candidates: ["Xvfb"] },
  postgres: {
    setting: "POSTGRES_PATH",
    debian: "postgresql",
    // Looked up each time, since an installation adds to them.
    get candidates() {
      return ["postgres", ...debianPostgres()];
    },
  },
};

const needs = {
  chromium: ["chromium"],
  firefox: ["firefox"],
  webkit: ["webkitDriver", "miniBrowser", "xvfb"],
};

function isExecutable(path) {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

/** The path of a program, given as an absolute path or as a name on PATH. */
export function which(name) {
  const folders = (process.env.PATH ?? "").split(delimiter);
  return (isAbsolute(name) ? [name] : folders.map((folder) => join(folder, name))).find(isExecutable);
}

function find({ setting, candidates }) {
  const chosen = process.env[setting];
  if (!chosen) return candidates.map(which).find(Boolean);
  const path = which(chosen);
  if (!path) throw new Error(`${setting} is "${chosen}", which is not a program. Correct it or unset it.`);
  return path;
}

export function programPath(name) {
  const path = find(programs[name]);
  if (!path) throw new Error(installAdvice([programs[name]]));
  return path;
}

/** The engines named by BROWSERS, or all three. */
export function selectedEngines() {
  const known = Object.keys(needs);
  const chosen = (process.env.BROWSERS ?? "").split(/[\s,]+/).filter(Boolean);
  const unknown = chosen.find((name) => !known.includes(name));
  if (unknown) throw new Error(`BROWSERS names "${unknown}". Choose among ${known.join(", ")}.`);
  return chosen.length > 0 ? chosen : known;
}

export function missingPrograms() {
  const names = [...selectedEngines().flatMap((engine) => needs[engine]), "postgres"];
  return names.map((name) => programs[name]).filter((program) => !find(program));
}

export const debianPackages = (missing) => [...new Set(missing.map((program) => program.debian))];

export function installAdvice(missing) {
  return [
    "The tests need programs that were not found. Do one of these:",
    `  - install them; on Debian: sudo apt-get install ${debianPackages(missing).join(" ")}`,
    `  - say where they are, in ${missing.map((program) => program.setting).join(", ")}`,
    ...(missing.some((program) => program !== programs.postgres)
      ? ["  - test only the engines you have, for example: BROWSERS=chromium,firefox npm test"]
      : []),
  ].join("\n");
}
