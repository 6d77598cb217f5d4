import { mountInspector } from "holdfast/devtools";
import { StrictMode } from "react";
import { createRoot } from "react-dom/client";
import { App } from "./app.js";
import { devices } from "./devices/device.js";
import { app, database, theme } from "./state.js";

// What lives outside React, the theme's attribute and the inspector, is attached here.
theme.subscribe((name) => {
  document.documentElement.dataset.theme = name;
});
mountInspector({
  localStorage: app,
  IndexedDB: database,
  ...Object.fromEntries(devices.map(({ name, store }) => [name, store])),
});

createRoot(document.getElementById("root") as HTMLElement).render(
  <StrictMode>
    <App />
  </StrictMode>,
);
