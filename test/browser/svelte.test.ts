import { join } from "node:path";
import { createStore } from "holdfast";
import { render } from "svelte/server";
import { expect, test } from "vitest";
import { root } from "../../scripts/entries.js";
import { compiled, write } from "../support/svelte.js";
import { describeBrowsers } from "./harness/index.js";

const keysOf = (store) => ({
  name: store.key("name", { default: "" }),
  form: store.key("form", { default: { address: { city: "" }, tags: [] } }),
});

describeBrowsers(
  "Svelte",
  (browser) => {
    test("stored() does what $state does at each step, and storage holds what shows", async () => {
      const page = write(
        "idioms.js",
        `import { createStore } from "holdfast";
        import { stored } from "holdfast/svelte";
        import { mount } from "svelte";
        import Idioms from "${compiled("Idioms.svelte", "client")}";
        const make = (value) => stored(createStore("app").key("form", { default: value }));
        mount(Idioms, { target: document.body, props: { make: location.search ? make : undefined } });`,
      );
      const site = await browser.serve(page);
      const play = async () => {
        const seen = [];
        for (const step of steps) {
          step();
          await new Promise((resolve) => setTimeout(resolve));
          seen.push([document.querySelector("output").value, document.querySelector("select").selectedIndex]);
        }
        return seen;
      };
      const real = await (await site.open("/")).evaluate(play);
      const tab = await site.open("/?stored");
      expect(await tab.evaluate(play)).toEqual(real);
      const stored = () => JSON.stringify(JSON.parse(localStorage.getItem("app:form")).value);
      await expect.poll(() => tab.evaluate(stored)).toBe(real.at(-1)[0]);
      expect([real.at(-1)[1], await tab.problems()]).toEqual([1, []]);
    });

    test("$key and bind:value work with no adapter, from a server render on", async () => {
      const { default: Form } = await import(/* @vite-ignore */ compiled("Form.svelte", "server"));
      const { body } = render(Form, { props: keysOf(createStore("app")) });
      const page = write(
        "page.js",
        `import { createStore } from "${join(root, "src/index.ts")}";
        import { hydrate } from "svelte";
        import Form from "${compiled("Form.svelte", "client")}";
        window.keys = (${keysOf})(createStore("app"));
        hydrate(Form, { target: document.querySelector("#root"), props: keys });`,
      );
      const [other, tab] = await (
        await browser.serve(page, { body: `<div id="root">${body}</div>` })
      ).openTabs(2);
      const shown = (each) => () =>
        each.evaluate(() => [...document.querySelectorAll("input, output")].map(({ value }) => value));

      await tab.type("#name", "abc");
      await tab.type("#city", "Oslo");
      await tab.click("#add");
      const expected = ["abc", "Oslo", "abc/Oslo/new"];
      for (const each of [tab, other]) await expect.poll(shown(each)).toEqual(expected);
      await tab.reload();
      await expect.poll(shown(tab)).toEqual(expected);

      await other.evaluate(() => keys.form.reset());
      await expect.poll(shown(tab)).toEqual(["abc", "", "abc//"]);
      expect(await tab.problems()).toEqual([]);
    });
  },
  ["chromium"],
);
