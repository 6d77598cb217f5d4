"use server";

import { note } from "../keys.js";
import { storeCookie } from "../store-cookie.js";

export async function saveNote(form) {
  await storeCookie(note, form.get("note") || undefined);
}
