// What a program does, to one document in which every text is unique.

export const copy = (value) => JSON.parse(JSON.stringify(value));

export function changed(value, ...edits) {
  const next = copy(value);
  for (const edit of edits) edit(next);
  return next;
}

const grid = (...ticked) => Array.from({ length: 6 }, (_, cell) => ticked.includes(cell));

export const blank = { id: null, title: "", note: "", aside: "", rows: [], tags: [], grid: grid() };

export const stored = {
  ...blank,
  id: 7,
  title: "stored title",
  rows: [1, 2, 3].map((id) => ({ id, text: `stored row ${id}` })),
  tags: ["stored tag"],
  grid: grid(1),
};

/** The texts in a value, sorted. A ticked cell counts as one, so a tick that has moved is a loss. */
export function textsIn(value, name?) {
  if (value === true) return [`cell ${name}`];
  if (typeof value === "string") return value && name !== "id" ? [value] : [];
  return Object.entries(value ?? {})
    .flatMap(([name, part]) => textsIn(part, name))
    .sort();
}

const assign = (part) => (doc) => Object.assign(doc, part);
const add = (id, text) => (doc) => doc.rows.push({ id, text });
const addNumbered = (text) => (doc) => doc.rows.push({ id: doc.rows.length + 1, text });
const toggle =
  (...cells) =>
  (doc) => {
    for (const cell of cells) doc.grid[cell] = !doc.grid[cell];
  };

const withRow = (id, edit) => (doc) => {
  const index = doc.rows.findIndex((row) => row.id === id);
  if (index >= 0) edit(doc.rows, index);
};
const type = (id, text) => withRow(id, (rows, index) => (rows[index].text = text));
const replace = (id, text) => withRow(id, (rows, index) => (rows[index] = { id, text }));
const remove = (id) => withRow(id, (rows, index) => rows.splice(index, 1));

export function changeAnotherPart(doc) {
  doc.aside = "their aside";
  type(3, "their row 3")(doc);
}

/** Each step is given `write`, which takes an edit to storage in the surface's own way. */
const once = (edit) => () => [(write) => write(edit)];

/**
 * `rival` is another device's change to the same part. `loses` names the text that gives way where a merge is a
 * conflict: over a placeholder, or with that rival.
 */
export const idioms = [
  {
    name: "add a row",
    steps: once(add("mine", "my row")),
    rival: add("theirs", "their row"),
    onlyAdds: true,
  },
  {
    name: "add a row numbered by the list's length",
    steps: once(addNumbered("my row")),
    rival: addNumbered("their row"),
    loses: { placeholder: "stored row 1", "same part": "their row" },
    onlyAdds: true,
  },
  {
    name: "set a blank field",
    steps: once(assign({ note: "my note" })),
    rival: assign({ note: "their note" }),
    loses: { "same part": "their note" },
  },
  {
    name: "set a filled field",
    steps: once(assign({ title: "my title" })),
    rival: assign({ title: "their title" }),
    loses: { placeholder: "stored title", "same part": "their title" },
  },
  { name: "set the id", steps: once(assign({ id: 7 })) },
  {
    name: "replace a row",
    steps: once(replace(2, "my row")),
    rival: type(2, "their row"),
    loses: { "same part": "their row" },
  },
  {
    name: "type into a row",
    steps: once(type(2, "my row")),
    rival: remove(2),
    loses: { "same part": "my row" },
  },
  {
    name: "remove a row",
    steps: once(remove(2)),
    rival: type(2, "their row"),
    loses: { "same part": "their row" },
  },
  // The rival moves a tick, which a diff of lists takes for a shift of the cells between.
  { name: "toggle a cell", steps: once(toggle(4)), rival: toggle(1, 5) },
  {
    name: "type into a row just added with a random id",
    isImpure: true,
    rival: add("theirs", "their row"),
    steps() {
      let shownId;
      const addRandom = (doc) => {
        const id = crypto.randomUUID();
        shownId ??= id;
        add(id, "")(doc);
      };
      return [(write) => write(addRandom), (write) => write((doc) => type(shownId, "my row")(doc))];
    },
  },
  {
    name: "add what an input holds, and empty it",
    isImpure: true,
    readsInput: true,
    rival: (doc) => doc.tags.push("their tag"),
    steps: () => [
      (write) => {
        const input = { value: "my tag" };
        write((doc) => doc.tags.push(input.value));
        input.value = "";
      },
    ],
  },
];
