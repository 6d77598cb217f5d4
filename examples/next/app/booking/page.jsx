"use client";

import { createStore } from "holdfast";
import { indexedDbDriver } from "holdfast/indexeddb";
import { use } from "react";
import { Booking } from "./booking.jsx";

const local = createStore("example");
const indexedDb = createStore("example", { driver: indexedDbDriver() });

async function send(booking) {
  const response = await fetch("/booking/send", { method: "POST", body: JSON.stringify(booking) });
  if (!response.ok) throw new Error(`The booking was refused with status ${response.status}`);
}

export default function Page({ searchParams }) {
  const { driver } = use(searchParams);
  return (
    <main>
      <h1>A form that keeps its draft</h1>
      <Booking store={driver === "indexeddb" ? indexedDb : local} send={send} />
    </main>
  );
}
