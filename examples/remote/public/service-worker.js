// Holdfast keeps the notes on the device. This keeps the page that shows them.
const FILES = ["/", "/main.js", "/styles.css"];

/** Stores all the files or none, so that two releases never mix. */
async function download() {
  const cache = await caches.open("notes");
  await cache.addAll(FILES.map((file) => new Request(file, { cache: "no-cache" })));
}

addEventListener("install", (event) => event.waitUntil(download()));

// The stored page opens at once, however bad the network.
addEventListener("fetch", (event) => {
  const { pathname } = new URL(event.request.url);
  if (!FILES.includes(pathname)) return;
  event.respondWith(caches.match(pathname).then((stored) => stored ?? fetch(event.request)));
});

// A page asks for this once it has loaded, so a new release shows at the next load. Offline, the files stay as they are.
addEventListener("message", (event) => event.waitUntil(download().catch(() => {})));
