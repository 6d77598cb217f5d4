import { StrictMode } from "react";
import { createRoot } from "react-dom/client";
import { App } from "./app.js";
import { theme } from "./state.js";

// What lives outside React, such as the theme's attribute or an inspector, is attached here.
theme.subscribe((name) => {
  document.documentElement.dataset.theme = name;
});

createRoot(document.getElementById("root") as HTMLElement).render(
  <StrictMode>
    <App />
  </StrictMode>,
);
