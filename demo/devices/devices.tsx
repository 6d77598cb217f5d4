import { useSelected, useStatus, useStored } from "holdfast/react";
import { type FormEvent, useState } from "react";
import { Blank } from "../blank.js";
import { Card } from "../card.js";
import { newId } from "../ids.js";
import { SaveStatus } from "../save-status.js";
import { unplugged } from "../state.js";
import { type Device, devices, type Item } from "./device.js";

export function Devices() {
  return (
    <Card id="devices" title="Two devices, one packing list">
      <p className="hint">
        Take both offline, change the list on each, and bring them back. Their server runs in this page.
      </p>
      <div className="screens">
        {devices.map((device) => (
          <Screen key={device.name} device={device} />
        ))}
      </div>
    </Card>
  );
}

function Screen({ device }: { device: Device }) {
  const { name, list } = device;
  const items = useSelected(list);
  const { error } = useStatus(list);
  return (
    <section id={name.toLowerCase()} className="screen" aria-label={name}>
      <header>
        <h3>{name}</h3>
        <SaveStatus of={list} />
      </header>
      {items.length ? (
        <ul>
          {items.map((item) => (
            <Row key={item.id} list={list} item={item} />
          ))}
        </ul>
      ) : (
        <Blank of={list}>Nothing to pack yet.</Blank>
      )}
      {error?.code === "CONFLICT" && (
        <small role="alert">
          Both devices changed one item. The inspector has the other version under Backups.
        </small>
      )}
      <NewItem list={list} />
      <Network device={device} />
    </section>
  );
}

function Row({ list, item: { id, text, isDone } }: { list: Device["list"]; item: Item }) {
  return (
    <li>
      <label>
        <input
          type="checkbox"
          checked={isDone}
          onChange={({ target: { checked } }) => list.update(id, (item) => ({ ...item, isDone: checked }))}
        />
        <span>{text}</span>
      </label>
      <button type="button" aria-label={`Remove ${text}`} onClick={() => list.remove(id)}>
        ×
      </button>
    </li>
  );
}

function NewItem({ list }: Pick<Device, "list">) {
  const [text, setText] = useState("");
  const add = (event: FormEvent) => {
    event.preventDefault();
    if (text.trim()) list.put({ id: newId(), text: text.trim(), isDone: false });
    setText("");
  };
  return (
    <form onSubmit={add}>
      <input
        type="text"
        aria-label="New item"
        placeholder="Rope, charts, biscuits…"
        value={text}
        onChange={(event) => setText(event.target.value)}
      />
      <button type="submit">Add</button>
    </form>
  );
}

function Network({ device: { name, driver } }: { device: Device }) {
  const [offline, setOffline] = useStored(unplugged);
  const pending = useSelected(driver.progress, (progress) => progress.pending);
  const isOffline = offline.includes(name);
  const toggle = () =>
    setOffline((names) => {
      const others = names.filter((each) => each !== name);
      return isOffline ? others : [...others, name];
    });
  return (
    <footer data-offline={isOffline}>
      <p role="status">
        <strong>{isOffline ? "Offline" : "Online"}</strong> ·{" "}
        {pending ? `${pending} unsent ${pending === 1 ? "change" : "changes"}` : "nothing to send"}
      </p>
      <button type="button" className={isOffline ? "primary" : undefined} onClick={toggle}>
        {isOffline ? "Go online" : "Go offline"}
      </button>
    </footer>
  );
}
