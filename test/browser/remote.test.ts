// httpDriver in real browsers, against a real PostgreSQL behind two handler processes.
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { serveExample } from "../support/example-app.js";
import { startGateway } from "../support/remote/gateway.js";
import { startHandler } from "../support/remote/handlers.js";
import { poolOn, startPostgres } from "../support/remote/postgres-server.js";
import { describeBrowsers } from "./harness/index.js";
import { poll } from "./harness/poll.js";

let database;
let databaseUrl;
let pool;
let handlers = [];

beforeAll(async () => {
  database = await startPostgres();
  databaseUrl = await database.createDatabase();
  pool = poolOn(databaseUrl, 1);
  handlers = await Promise.all([startHandler(databaseUrl), startHandler(databaseUrl)]);
});
afterAll(async () => {
  await Promise.all([pool.end(), ...handlers.map((handler) => handler.close())]);
  await database.close();
});

async function serve(behind = handlers, options = {}) {
  const gateway = await startGateway("remote.ts", behind, options);
  onTestFinished(gateway.close);
  return gateway;
}

async function signIn(browser, url, user, options = {}) {
  const tab = await browser.open(url);
  await tab.evaluate((...args) => window.signIn(...args), user, options);
  return tab;
}

async function storedCount(user) {
  const { rows } = await pool.query(
    "SELECT text::json->'value' AS value FROM holdfast_entries WHERE user_id = $1 AND key = 'app:count'",
    [user],
  );
  return rows[0]?.value ?? null;
}

const shown = (tab) => () => tab.evaluate(() => summary(count));

describeBrowsers("httpDriver", (browser) => {
  test("passes the driver suite, and takes neither a page nor a redirect for a value", async () => {
    const user = crypto.randomUUID();
    const tab = await signIn(browser, (await serve()).origin(), user);
    const results = await tab.evaluate(() => runSuite());
    expect(results.filter(([, result]) => result !== "passed")).toEqual([]);
    expect(results.length).toBeGreaterThanOrEqual(10);

    for (const [url, words] of [
      ["/elsewhere", "no holdfast-user header"],
      ["/moved", "a redirect"],
    ]) {
      await tab.evaluate((...args) => window.signIn(...args), user, { url });
      expect(await shown(tab)()).toEqual([0, "unreadable", "UNAVAILABLE"]);
      expect(await tab.evaluate(() => count.status().error.message)).toContain(words);
    }
  });

  test("serves a page of another origin only if that is listed", async () => {
    const pages = await serve();
    const handler = await startHandler(databaseUrl, { origins: [pages.origin("friend")] });
    onTestFinished(handler.close);
    const user = crypto.randomUUID();
    const statuses = [];
    const api = await serve([handler], {
      // Stands in for the browser's own, which it may hold back from another site.
      cookie: `user=${user}`,
      isLost: (_, { statusCode }) => void statuses.push(statusCode),
    });
    const url = `${api.origin()}/api/state`;

    const stranger = await signIn(browser, pages.origin("stranger"), user, { url });
    expect(await shown(stranger)()).toEqual([0, "unreadable", "UNAVAILABLE"]);
    const writes = [{ key: "app:count", version: null, text: '{"value":1}' }];
    await stranger.evaluate(
      async (url, body) =>
        void (await fetch(`${url}?write`, { method: "POST", mode: "no-cors", body }).catch(() => {})),
      url,
      JSON.stringify({ writes }),
    );
    expect(new Set(statuses)).toEqual(new Set([403]));

    const friend = await signIn(browser, pages.origin("friend"), user, { url });
    await friend.evaluate(() => addUp(2));
    expect(await storedCount(user)).toBe(2);
  });
});

describeBrowsers(
  "across devices",
  (browser) => {
    test("four profiles add 1, 250 times each, and end at 1000 through lost answers, a kill and a crash", async () => {
      const user = crypto.randomUUID();
      const writes = { stored: 0, lost: 0, conflicts: 0 };
      const isLost = ({ url }, _, body) => {
        const status = url.includes("?write") && JSON.parse(body).outcomes?.[0].status;
        if (status === 412) writes.conflicts++;
        const isSeventh = status === 204 && ++writes.stored % 7 === 0;
        if (isSeventh) writes.lost++;
        return isSeventh;
      };
      const gateway = await serve(handlers, { isLost });
      const profiles = [browser, ...(await Promise.all([1, 2, 3].map(() => browser.secondProfile())))];
      const tabs = await Promise.all(profiles.map((profile) => signIn(profile, gateway.origin(), user)));

      const reached = (count) =>
        poll(`a count of ${count}`, async () => (await storedCount(user)) >= count, 90_000);
      const mishaps = async () => {
        await reached(100);
        await handlers[0].kill();
        await reached(200);
        await database.crash();
        await poll("a handler to miss the database", () => handlers.some(({ errors }) => errors.length));
        await Promise.all([database.start(), handlers[0].start()]);
      };
      for (const { errors } of handlers) errors.length = 0;
      await Promise.all([mishaps(), ...tabs.map((tab) => tab.evaluate(() => addUp(250)))]);

      expect(await storedCount(user)).toBe(1000);
      for (const tab of tabs) {
        await tab.evaluate(() => void dispatchEvent(new Event("focus")));
        await expect.poll(shown(tab)).toEqual([1000, "saved", null]);
      }
      expect(writes.lost).toBeGreaterThan(5);
      expect(writes.conflicts).toBeGreaterThan(writes.lost);
    });

    test("a tab hears at once, another profile on its return, and an offline write is saved when the network is", async () => {
      const user = crypto.randomUUID();
      const url = (await serve()).origin();
      const [hidden, laptop] = [await signIn(browser, url, user), await signIn(browser, url, user)];
      const phone = await signIn(await browser.secondProfile(), url, user);

      await phone.page.setOfflineMode(true);
      await phone.evaluate(() => count.update((n) => n + 10));
      await expect.poll(shown(phone)).toEqual([10, "unsaved", "UNAVAILABLE"]);
      await laptop.evaluate(() => addUp(2));
      await expect.poll(shown(hidden)).toEqual([2, "saved", null]);

      await phone.page.setOfflineMode(false);
      await expect.poll(shown(phone)).toEqual([12, "saved", null]);
      await hidden.bringToFront();
      await expect.poll(shown(hidden)).toEqual([12, "saved", null]);
    });

    test("a write that was made offline does not reach the user who signs in next", async () => {
      const [first, second] = [crypto.randomUUID(), crypto.randomUUID()];
      const tab = await browser.open((await serve()).origin());
      await tab.page.setOfflineMode(true);
      await tab.evaluate((user) => window.signIn(user), first);
      await tab.evaluate(() => Object.assign(window, { abandoned: count }).count.update((n) => n + 1));
      await tab.evaluate((user) => window.signIn(user), second);
      await tab.page.setOfflineMode(false);
      await tab.waitFor(() => abandoned.status().error?.message.includes("Another user has signed in"));
      await expect.poll(shown(tab)).toEqual([0, "empty", null]);
      expect([await storedCount(first), await storedCount(second)]).toEqual([null, null]);
    });

    test("at 50 kB a second, one tab loads a key of 600 kB while another saves one, with no error", async () => {
      const user = crypto.randomUUID();
      const url = (await serve()).origin();
      const [loading, saving] = [
        await signIn(await browser.secondProfile(), url, user),
        await signIn(browser, url, user),
      ];
      const save = (name) => {
        store.key(name, { default: "" }).set("x".repeat(600_000));
        return store.flush().then(() => "saved", String);
      };
      const load = async (name) => {
        const key = store.key(name, { default: "" });
        await key.ready();
        return [key.get().length, key.status().state];
      };
      await saving.evaluate(save, "first");
      for (const { page } of [loading, saving])
        await page.emulateNetworkConditions({ download: 50_000, upload: 50_000, latency: 100 });
      const results = await Promise.all([loading.evaluate(load, "first"), saving.evaluate(save, "second")]);
      expect(results).toEqual([[600_000, "saved"], "saved"]);
    });
  },
  ["chromium"],
);

describe("examples/remote", () => {
  // It has no build of its own: loading the package shows that it is installed and built.
  const app = serveExample("remote", {
    build: ["node_modules/holdfast/dist/index.js"],
    serve: ["server.js"],
    env: { DATABASE_URL: "", PGLITE_DIR: "memory://" },
  });

  describeBrowsers(
    "on PGlite",
    (browser) => {
      const notesIn = (tab) => () =>
        tab.evaluate(() =>
          [...document.querySelectorAll("#notes textarea")].map(({ value }) => value).sort(),
        );
      const statusIn = (tab) => () => tab.evaluate(() => document.querySelector("[role=status]").textContent);

      async function signInAs(name, tab) {
        await tab.type("#sign-in input", name);
        await tab.navigate(() => document.querySelector("#sign-in button").click());
        await expect.poll(statusIn(tab)).toBe("All changes are sent.");
        return tab;
      }

      test("two browsers share notes, and a sign-out leaves none on the device", async () => {
        const profiles = [browser, await browser.secondProfile()];
        const tabs = await Promise.all(
          profiles.map(async (each) => signInAs("shared", await each.open(app.url()))),
        );
        await Promise.all(
          ["Milk\n", "<b>Tea</b>\n"].map((text, index) => tabs[index].type("#add input", text)),
        );
        for (const tab of tabs) await expect.poll(notesIn(tab)).toEqual(["<b>Tea</b>", "Milk"]);

        await tabs[0].click("#notes input");
        await tabs[1].waitFor(() => document.querySelector("#notes input").checked);
        await tabs[1].click("#notes button");
        await expect.poll(notesIn(tabs[0])).toHaveLength(1);
        for (const tab of tabs) expect(await tab.problems()).toEqual([]);

        await tabs[0].navigate(() => document.querySelector("#sign-out").click());
        const left = await tabs[0].evaluate(async () => {
          const { name } = (await indexedDB.databases()).find(({ name }) => name.includes("offline"));
          const resultOf = (request) =>
            new Promise((resolve) => (request.onsuccess = () => resolve(request.result)));
          const database = await resultOf(indexedDB.open(name));
          const keys = await resultOf(database.transaction("holdfast").objectStore("holdfast").getAllKeys());
          return [keys, (await fetch("/api/state?since=0")).status];
        });
        expect(left).toEqual([[], 401]);

        await tabs[1].evaluate(async () => void (await fetch("/api/session", { method: "DELETE" })));
        await expect.poll(statusIn(tabs[1])).toContain("Your session has ended.");
      });

      test("opens with the server stopped, and keeps what is written then", async () => {
        const tab = await signInAs("alone", await browser.open(app.freshSite()));
        await tab.type("#add input", "Sent\n");
        await tab.waitFor(async () => (await (await fetch('/api/state?entries=""')).text()).includes("Sent"));
        await tab.evaluate(async () => void (await navigator.serviceWorker.ready));
        await expect.poll(statusIn(tab)).toBe("All changes are sent.");
        await app.stop();

        await tab.type("#add input", "Unsent\n");
        await expect.poll(statusIn(tab)).toBe("Cannot sync now. 1 change is unsent.");
        await tab.reload();
        await expect.poll(notesIn(tab)).toEqual(["Sent", "Unsent"]);
        await expect.poll(statusIn(tab)).toBe("Cannot sync now. 1 change is unsent.");
      });
    },
    ["chromium"],
  );
});
