// The colours follow the page's `color-scheme`, which the panel inherits.
export const STYLES = `
:host { all: initial; color-scheme: inherit; }
.launcher, .panel {
  --ground: light-dark(#fff, #161e21);
  --well: light-dark(#f4f5f3, #0f1517);
  --line: light-dark(#dcdfdb, #303e42);
  --text: light-dark(#1a2527, #e8eeed);
  --muted: light-dark(#5b6769, #9aaaac);
  --accent: light-dark(#0b6b62, #5ad1c0);
  --warning: light-dark(#835500, #f0c060);
  --danger: light-dark(#b3361f, #ff8f78);
  --mono: 12px / 1.5 ui-monospace, Menlo, Consolas, monospace;
  position: fixed; right: 16px; bottom: 16px; z-index: 2147483647; direction: ltr;
  font: 13px / 1.4 system-ui, sans-serif; color: var(--text); background: var(--ground);
  border: 1px solid var(--line); box-shadow: 0 8px 32px #0003;
}
* { box-sizing: border-box; margin: 0; }
[hidden] { display: none !important; }
:focus-visible { outline: 2px solid var(--accent); outline-offset: -2px; }

button, input, select, textarea {
  font: inherit; color: inherit; background: var(--ground);
  border: 1px solid var(--line); border-radius: 6px; padding: 5px 10px;
}
button { cursor: pointer; white-space: nowrap; }
button:hover { background: var(--well); }
button.primary { background: var(--accent); border-color: var(--accent); color: var(--ground); font-weight: 600; }
button.primary:focus-visible { outline-offset: 2px; }
button.danger { color: var(--danger); margin-left: auto; }
.launcher { border-radius: 99px; padding: 8px 14px; font-weight: 600; }

.panel {
  display: flex; flex-direction: column; overflow: hidden; container-type: inline-size; border-radius: 12px;
  width: min(760px, 100% - 32px); height: min(500px, 100% - 32px);
}
.store { display: contents; }
header { display: flex; align-items: center; gap: 10px; padding: 10px 14px 4px; }
h2 { font-size: 14px; }
.label { color: var(--muted); }
select { min-width: 0; }
.close { margin-left: auto; border-color: transparent; color: var(--muted); }
.tools { display: flex; flex-wrap: wrap; gap: 6px; padding: 4px 14px 10px; border-bottom: 1px solid var(--line); }
.tools input { flex: 1; width: 80px; }
[role="tablist"] { display: flex; gap: 2px; padding: 2px; margin-right: 6px; border-radius: 8px; background: var(--well); }
[role="tab"] { flex: 1; padding: 3px 10px; border-color: transparent; background: none; color: var(--muted); }
[role="tab"][aria-selected="true"] { border-color: var(--line); background: var(--ground); color: var(--text); }
.count { color: var(--muted); font-size: 11px; font-variant-numeric: tabular-nums; }

[role="tabpanel"] { flex: 1; overflow: auto; overscroll-behavior: contain; scroll-padding: 32px 0 12px; }
#keys { --columns: minmax(0, 2fr) minmax(0, 4fr) 84px 52px 64px 44px; }
#rows { --columns: minmax(0, 1fr) minmax(0, 5fr) 84px 52px 64px 44px; scroll-padding-top: 76px; }
.chooser {
  position: sticky; top: 0; display: flex; align-items: center; gap: 10px; height: 44px; padding: 0 14px;
  background: var(--ground); border-bottom: 1px solid var(--line);
}
.chooser select { max-width: 40%; font-weight: 600; }
.pager { display: flex; align-items: center; gap: 6px; margin-left: auto; }
.range { color: var(--muted); white-space: nowrap; font-variant-numeric: tabular-nums; }
[aria-disabled="true"] { opacity: 0.4; cursor: default; }
#rows .heading { top: 44px; }
#backups { --columns: minmax(0, 2fr) minmax(0, 6fr) 52px 44px; }
#log { --columns: 64px minmax(0, 1fr) 72px 72px; }
ul { list-style: none; padding: 0; }
.row {
  display: grid; grid-template-columns: var(--columns); gap: 2px 12px; align-items: center;
  width: 100%; padding: 7px 14px; border: 0; border-radius: 0; text-align: left;
}
ul > li { border-bottom: 1px solid var(--line); }
.row > *, .label { overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
.row[aria-expanded="true"] { background: var(--well); }
.heading {
  position: sticky; top: 0; padding-block: 5px; font-size: 11px; color: var(--muted);
  background: var(--ground); border-bottom: 1px solid var(--line);
}
li .name { font-weight: 600; }
li .value { font: var(--mono); }
.version, .expiry, .size, .time, .kind { color: var(--muted); font-variant-numeric: tabular-nums; }
.size { text-align: right; }
[data-state] {
  justify-self: start; padding: 1px 8px; border-radius: 99px; font-size: 12px; color: var(--muted);
  background: color-mix(in srgb, currentColor 12%, transparent);
}
[data-state="saved"], [data-state="local"] { color: var(--accent); }
[data-state="newer"], [data-state="external"] { color: var(--warning); }
[data-state="unsaved"], [data-state="unreadable"] { color: var(--danger); }
.note { padding: 24px 14px; color: var(--muted); text-align: center; }
p:empty { position: absolute; padding: 0; }

.editor { display: grid; gap: 8px; padding: 2px 14px 12px; background: var(--well); }
.editor p, label span { color: var(--muted); overflow-wrap: anywhere; }
textarea { display: block; width: 100%; margin-top: 4px; padding: 8px 10px; font: var(--mono); resize: vertical; }
pre { font: var(--mono); white-space: pre-wrap; overflow-wrap: anywhere; }
.actions { display: flex; gap: 6px; }
.notes { display: contents; }
.question {
  display: grid; flex: none; gap: 6px; max-height: 50%; padding: 12px 14px; overflow: auto; overflow-wrap: anywhere;
  background: var(--well); border-bottom: 1px solid var(--line);
}
p.problem { color: var(--danger); }
p.warning { color: var(--warning); }

footer { padding: 8px 14px; border-top: 1px solid var(--line); overflow-wrap: anywhere; }
footer p { margin-bottom: 6px; }
.quota { display: flex; align-items: center; gap: 4px 10px; font-size: 12px; color: var(--muted); }
[role="meter"] { flex: 1; border-radius: 3px; background: var(--line); overflow: hidden; }
[role="meter"] div { height: 6px; min-width: 3px; background: var(--accent); }
[role="meter"] .high { background: var(--danger); }

@media (max-width: 600px) {
  .panel { inset: auto 0 0; width: 100%; height: 75%; border-width: 1px 0 0; border-radius: 12px 12px 0 0; }
}
@media (pointer: coarse), (max-width: 600px) {
  button, input, select { min-width: 44px; min-height: 44px; }
  .chooser { height: 52px; }
  #rows { scroll-padding-top: 84px; }
  #rows .heading { top: 52px; }
}
@container (max-width: 560px) {
  [role="tablist"] { width: 100%; margin: 0; }
  #keys .heading, #rows .heading, #backups .heading, .chooser .label { display: none; }
  button.row { display: flex; flex-wrap: wrap; gap: 2px 10px; }
  button.row .name { flex: 1; }
  button.row .value { order: 2; width: 100%; }
  button.row .state { order: 1; }
  button.row .size::after { content: " chars"; }
  button.row > :empty { display: none; }
  .quota { flex-wrap: wrap; }
  [role="meter"] { flex-basis: 100%; }
}
`;
