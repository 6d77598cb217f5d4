// Each scenario renders under StrictMode and returns what it saw.
import { createStore, localDriver } from "holdfast";
import { ServerValues, useStatus, useStored } from "holdfast/react";
import { StrictMode, useEffect, version } from "react";
import { flushSync } from "react-dom";
import { createRoot, hydrateRoot } from "react-dom/client";
import { renderToString } from "react-dom/server.browser";

const local = localDriver();
const writes = [];
const set = (key, text) => {
  writes.push(key);
  local.set(key, text);
};
const store = createStore("app", { driver: { ...local, set } });

/** Stores a value as an earlier visit would have. */
async function seed(name, value, options = {}) {
  const key = createStore("app").key(name, { default: 0, ...options });
  key.set(value);
  await key.flush();
}

const settle = () => new Promise((resolve) => setTimeout(resolve, 20));
const distinct = (values) => values.filter((value, index) => value !== values[index - 1]);

function mount(element) {
  const container = document.body.appendChild(document.createElement("div"));
  const root = createRoot(container);
  const render = (next) => flushSync(() => root.render(<StrictMode>{next}</StrictMode>));
  render(element);
  return { container, render };
}

function Show({ name, options, seen = [] }) {
  const [value] = useStored(store.key(name, { default: "default" }), options);
  seen.push(value);
  return <p>{value}</p>;
}

async function until(holds) {
  while (!holds()) await settle();
}

window.scenarios = {
  version: () => version.split(".")[0],

  async firstRender(options) {
    await seed("a", "stored");
    const seen = [];
    const { container } = mount(
      <>
        <Show name="a" options={options} seen={seen} />
        <Show name="absent" />
      </>,
    );
    await until(() => container.firstChild.textContent === "stored");
    await settle();
    return { seen: distinct(seen), writes };
  },

  async hydrate(options, values = {}) {
    await seed("a", "stored");
    const app = (
      <StrictMode>
        <ServerValues values={values}>
          <Show name="a" options={options} />
          <State name="a" />
        </ServerValues>
      </StrictMode>
    );
    function State({ name }) {
      return <i>{useStatus(store.key(name, { default: "default" })).state}</i>;
    }
    const container = document.getElementById("root");
    container.innerHTML = renderToString(app);
    const server = container.innerHTML;
    const mismatches = [];
    hydrateRoot(container, app, { onRecoverableError: (error) => mismatches.push(error.message) });
    await until(() => container.innerHTML === "<p>stored</p><i>saved</i>");
    return { server, mismatches, writes };
  },

  async setter() {
    const key = store.key("n", { default: 0 });
    const identities = [];
    function Counter() {
      const [n, setN, actions] = useStored(key);
      useEffect(() => void identities.push(setN, actions));
      const addTwo = () => [1, 1].map((step) => setN((n) => n + step));
      return [addTwo, () => setN(7), actions.reset, actions.remove].map((onClick) => (
        <button type="button" key={String(onClick)} onClick={() => onClick()}>
          {n}
        </button>
      ));
    }
    const { container } = mount(<Counter />);
    const shown = [];
    for (const button of container.children) {
      flushSync(() => button.click());
      await key.flush();
      shown.push(`${button.textContent} ${key.status().state}`);
    }
    return { shown, identities: new Set(identities).size };
  },

  async changeKey(options) {
    await seed("a", "A");
    await seed("b", "B");
    const { container, render } = mount(<Show name="a" options={options} />);
    await until(() => container.textContent === "A");
    const seen = [];
    render(<Show name="b" options={options} seen={seen} />);
    await settle();
    return { seen: distinct(seen), writes };
  },

  async statusChanges() {
    const key = store.key("a", { default: "default", delay: 600_000 });
    let renders = 0;
    function Value() {
      renders++;
      return useStored(key)[0];
    }
    const State = () => ` ${useStatus(key).state}`;
    const { container } = mount([<Value key="value" />, <State key="state" />]);
    flushSync(() => key.update(() => "new"));
    const [before, rendersBefore] = [container.textContent, renders];
    await key.flush();
    await until(() => container.textContent === "new saved");
    return { before, extraRenders: renders - rendersBefore };
  },

  async decodes() {
    let decodes = 0;
    const decode = (text) => {
      decodes++;
      return text;
    };
    const key = store.key("a", { default: "", codec: { encode: String, decode } });
    const Reader = () => useStored(key)[0];
    const { container } = mount([..."abcdefghij"].map((id) => <Reader key={id} />));
    await seed("a", "x", { codec: { encode: String, decode: String } });
    await until(() => container.textContent === "x".repeat(10));
    return decodes;
  },
};
