import { createStore } from "holdfast";
import { useStatus, useStored } from "holdfast/react";
import { Activity, memo, version } from "react";
import { flushSync } from "react-dom";
import { createRoot } from "react-dom/client";

const count = createStore("app").key("count", { default: 0 });
const Value = memo(({ label }) => <p>{`${label} ${useStored(count)[0]}`}</p>);
const State = memo(({ label }) => <p>{`${label} ${useStatus(count).state}`}</p>);

const root = createRoot(document.querySelector("#root"));
const show = (mode, label) =>
  flushSync(() =>
    root.render(
      <Activity mode={mode}>
        <Value label={label} />
        <State label={label} />
      </Activity>,
    ),
  );

Object.assign(window, { count, show, version });
