import { inheritPageAddress } from "../page.browser.ts";
import { type Port, type ToWorker, unwrapping, wrap } from "./protocol.ts";

export function openPort(): Port {
  // Nothing tells a page that its worker has closed, so the loader would wait for ever.
  const close = self.close.bind(self);
  self.close = () => {
    self.postMessage(wrap({ type: "closed" }));
    close();
  };
  return {
    transfers: true,
    post: (message, transfer) => self.postMessage(wrap(message), { transfer }),
    listen(handle) {
      const receive = unwrapping((message: ToWorker | { type: "page"; address: string }) =>
        message.type === "page" ? inheritPageAddress(message.address) : handle(message),
      );
      self.addEventListener("message", ({ data }) => receive(data));
      self.addEventListener("messageerror", () => {
        throw new Error("A message from the page could not be read.");
      });
    },
  };
}
