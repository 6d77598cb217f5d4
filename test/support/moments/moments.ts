// When a program writes. `play` ends with storage working again, and returns the app.

/** Outlasts every promise that no gate holds up. */
export const settle = () => new Promise((resolve) => setImmediate(resolve));

async function loaded(open) {
  const app = await open();
  await app.key.ready();
  await settle();
  return app;
}

async function perform(app, steps) {
  for (const step of steps) {
    step(app);
    await settle();
  }
  return app;
}

async function behind({ open, steps, medium, writeElsewhere }) {
  const app = await loaded(open);
  await writeElsewhere();
  // So that every step is made before the page hears of that write.
  medium.hold();
  await perform(app, steps);
  medium.resume();
  return app;
}

/** `sees` is "placeholder" where the app has yet to be shown what is stored. `other` is what another device changes. */
export const moments = [
  // The moments behind another device have a loaded value on a medium that answers later.
  {
    name: "loaded",
    needs: "an answer at once",
    play: async ({ open, steps }) => perform(await loaded(open), steps),
  },
  {
    name: "loading",
    needs: "latency",
    sees: "placeholder",
    async play({ open, steps, medium }) {
      medium.hold();
      const app = await perform(await open(), steps);
      medium.resume();
      return app;
    },
  },
  {
    name: "hydrating",
    needs: "an answer at once",
    hydrates: true,
    sees: "placeholder",
    async play({ open, steps: [first, ...rest] }) {
      const app = await open(first);
      await settle();
      return perform(app, rest);
    },
  },
  {
    name: "after a failed read",
    needs: "outages",
    sees: "placeholder",
    reports: ["UNAVAILABLE"],
    async play({ open, steps, medium }) {
      medium.fail();
      const app = await perform(await loaded(open), steps);
      medium.resume();
      return app;
    },
  },
  { name: "behind a change to another part", needs: "other devices", other: "another part", play: behind },
  { name: "behind a change to the same part", needs: "other devices", other: "same part", play: behind },
];
