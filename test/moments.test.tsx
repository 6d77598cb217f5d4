// @vitest-environment jsdom
// Every idiom, through every surface, at every moment. Each of those is a table in support/moments/.
import { describe, expect, test } from "vitest";
import * as correct from "./support/moments/correct.js";
import { hosts } from "./support/moments/hosts.js";
import { blank, changeAnotherPart, changed, idioms, stored, textsIn } from "./support/moments/idioms.js";
import { media } from "./support/moments/media.js";
import { moments } from "./support/moments/moments.js";
import { play } from "./support/moments/play.js";
import { surfaces } from "./support/moments/surfaces.js";

const serves = (medium, { needs }) => !needs || medium.has.includes(needs);
const without = (texts, others) => texts.filter((text) => !others.includes(text));

function canExpress({ host, rebase, onlyAdds }, idiom, moment) {
  if (moment.hydrates && !host.hydrates) return false;
  if (moment.other === "same part" && !idiom.rival) return false;
  if (onlyAdds && !idiom.onlyAdds) return false;
  if (rebase !== "replay" || !moment.sees) return true;
  // With no row to run on, an updater first runs when the input is empty already.
  if (host.hasDefault === false) return !idiom.readsInput;
  return !idiom.isImpure || !host.skipsSecondRun;
}

/** The texts that storage must end with, and those that a conflict sends to a backup. */
function expected({ host, rebase }, idiom, moment, held, { isOffline }) {
  const textsOf = (doc) => textsIn(host.part?.(doc) ?? doc);
  const after = (doc) =>
    changed(doc, (next) => {
      for (const step of idiom.steps()) step((edit) => edit(next));
    });
  const losers = [idiom.loses?.[moment.sees ?? moment.other] ?? []].flat();
  if (rebase === "replay") {
    // A function that is replayed sees what it overwrites, or that its row has gone. But offline either may be days of work.
    const kept = textsOf(after(held));
    const hasRun = host.hasDefault !== false || !moment.sees;
    return { kept, losers: isOffline && hasRun ? without(losers, kept) : [] };
  }

  const seen = moment.sees ? blank : stored;
  const [before, mine] = [textsOf(seen), textsOf(after(seen))];
  if (rebase === "replace" && (moment.sees || !isOffline))
    return { kept: mine, losers: moment.sees ? textsOf(held) : [] };

  const both = [...without(textsOf(held), without(before, mine)), ...without(mine, before)];
  return { kept: without(both, losers).sort(), losers };
}

async function check(surface, idiom, moment, medium) {
  const rival = { "another part": changeAnotherPart, "same part": idiom.rival }[moment.other];
  const held = rival ? changed(stored, rival) : stored;
  const steps = idiom.steps().map((step) => (app) => step((edit) => surface.write(app, edit)));
  const { value, backups, ...told } = await play({
    ...surface,
    moment,
    medium,
    steps,
    initial: blank,
    stored,
    theirs: held,
  });
  const { kept, losers } = expected(surface, idiom, moment, held, medium);
  const isConflict = losers.length > 0;
  expect({
    kept: textsIn(value),
    lost: without(losers, textsIn(backups)),
    hasBackup: !!backups.length,
    ...told,
  }).toEqual({
    kept,
    lost: [],
    hasBackup: isConflict,
    reports: isConflict ? ["CONFLICT"] : [],
    state: "saved",
  });
}

describe.each(moments.map((moment) => [moment.name, moment]))("%s", (_, moment) => {
  for (const medium of media.filter((medium) => serves(medium, moment)))
    for (const surface of surfaces.filter(({ host }) => serves(medium, host)))
      for (const idiom of idioms.filter((idiom) => canExpress(surface, idiom, moment)))
        test(`${surface.name}, on ${medium.name}: ${idiom.name}`, () =>
          check(surface, idiom, moment, medium));
});

function canRun(host, program) {
  if (program.isUnread && host.alwaysReads) return false;
  if (program.values && host.holdsObjects) return false;
  return host.can.includes(program.uses);
}

async function checkCorrect(host, program, moment, medium) {
  const { isUnread, theirs, values, run, removes } = program;
  const steps = [...(isUnread ? [] : [(app) => app.get()]), run];
  const { initial, stored } = values ?? correct;
  const result = await play({ host, moment, medium, steps, initial, stored, theirs, isUnread });
  const usual = removes ? initial : program.gives;
  const withNoDefault = removes ? undefined : (program.givesWithNoDefault ?? usual);
  expect(result).toEqual({
    value: host.hasDefault === false ? withNoDefault : usual,
    backups: [],
    reports: [],
    state: removes ? expect.stringMatching(/^(empty|saved)$/) : "saved",
  });
}

describe("a correct program", () => {
  for (const program of correct.programs) {
    const moment = moments.find(({ name, other }) => (program.theirs ? other : name === "loading"));
    for (const medium of media.filter((medium) => serves(medium, moment)))
      for (const host of Object.values(hosts).filter((host) => serves(medium, host) && canRun(host, program)))
        test(`${host.name}, on ${medium.name}: ${program.name}`, () =>
          checkCorrect(host, program, moment, medium));
  }
});
