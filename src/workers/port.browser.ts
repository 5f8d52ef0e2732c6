import { inheritPageAddress } from "../page.browser.ts";
import type { Port } from "./protocol.ts";

export function openPort(): Port {
  // Nothing tells a page that its worker has closed, so the loader would wait for ever.
  const close = self.close.bind(self);
  self.close = () => {
    self.postMessage({ type: "closed" });
    close();
  };
  return {
    transfers: true,
    post: (message, transfer) => self.postMessage(message, { transfer }),
    listen(handle) {
      self.addEventListener("message", ({ data }) =>
        data.type === "page" ? inheritPageAddress(data.address) : handle(data),
      );
      self.addEventListener("messageerror", () => {
        throw new Error("A message from the page could not be read.");
      });
    },
  };
}
