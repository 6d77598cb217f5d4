import { ServerValues } from "holdfast/react";
import { prepaintScript } from "holdfast/server";
import { density } from "../keys.js";
import { requestValues } from "../request-values.js";
import "./styles.css";

export const metadata = { title: "Holdfast with Next.js", icons: "data:," };

export default async function Layout({ children }) {
  return (
    // The script gives <html> an attribute that the server cannot know.
    <html lang="en" suppressHydrationWarning>
      <head>
        <script>{prepaintScript(density, { attribute: "data-density" })}</script>
      </head>
      <body>
        <ServerValues values={await requestValues()}>{children}</ServerValues>
      </body>
    </html>
  );
}
