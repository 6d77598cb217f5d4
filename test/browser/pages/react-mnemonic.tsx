import * as ours from "holdfast/compat/react-mnemonic";
import { StrictMode, version } from "react";
import { flushSync } from "react-dom";
import { createRoot, hydrateRoot, type Root } from "react-dom/client";
import { renderToString } from "react-dom/server.browser";
import * as original from "react-mnemonic";

const page = window as any;
const container = document.getElementById("root")!;
let root: Root | undefined;

Object.assign(page, { react: version.split(".")[0], writes: 0, heard: null, errors: [] });

const { setItem } = Storage.prototype;
Storage.prototype.setItem = function (key, text) {
  if (key.startsWith("app.")) page.writes++;
  setItem.call(this, key, text);
};
addEventListener("storage", ({ key }) => {
  if (key?.startsWith("mark")) page.heard = [...(page.heard ?? []), key];
});

function Show({ lib, options }) {
  page.hook = lib.useMnemonicKey("k", options);
  return <output>{String(page.hook.value).slice(0, 20)}</output>;
}

/** With `version: 2`, the key has a migration that multiplies by 100. */
page.start = ({ from = "ours", version = 0, hydrate = false, devtools = false, ...more } = {}) => {
  const lib = { ours, original }[from];
  const schemas = [1, 2]
    .slice(0, version)
    .map((v) => lib.defineKeySchema("k", v, lib.mnemonicSchema.number()));
  const migrations = version > 1 ? [lib.defineMigration(schemas[0], schemas[1], (n) => n * 100)] : [];
  const app = (
    <StrictMode>
      <lib.MnemonicProvider
        namespace="app"
        schemaRegistry={lib.createSchemaRegistry({ schemas, migrations })}
        enableDevTools={devtools}
        onError={({ code }) => page.errors.push(code)}
      >
        <Show lib={lib} options={{ defaultValue: 0, listenCrossTab: true, ...more }} />
      </lib.MnemonicProvider>
    </StrictMode>
  );
  root?.unmount();
  if (hydrate) {
    container.innerHTML = page.html = renderToString(app);
    root = hydrateRoot(container, app);
  } else {
    root = createRoot(container);
    flushSync(() => root!.render(app));
  }
};

/** Sets `count` values, one in each task. Timers would be throttled in a hidden tab. */
page.setMany = async (first, count) => {
  const { port1, port2 } = new MessageChannel();
  for (let n = 0; n < count; n++) {
    page.hook.set(first + n);
    await new Promise((resolve) => {
      port1.onmessage = resolve;
      port2.postMessage(0);
    });
  }
};
