// What the browser keeps across a reload, for this user and project. Each entry has its own slot, so tabs do not clash.

import { setup } from "./server.js";

export class Shelf {
  constructor(name) {
    this.prefix = `headpond/${setup.owner}/${name}/`;
    this.entries = new Map();
    attempt(() => {
      for (const slot of Object.keys(localStorage).sort()) {
        if (slot.startsWith(this.prefix))
          this.entries.set(slot.slice(this.prefix.length), JSON.parse(localStorage[slot]));
      }
    });
  }

  get(key) {
    return this.entries.get(key);
  }

  set(key, value) {
    this.entries.set(key, value);
    attempt(() => localStorage.setItem(this.prefix + key, JSON.stringify(value)));
  }

  delete(key) {
    this.entries.delete(key);
    attempt(() => localStorage.removeItem(this.prefix + key));
  }
}

// Where storage is full or forbidden, entries last only as long as the page.
function attempt(work) {
  try {
    work();
  } catch (error) {
    console.warn("The browser's storage cannot be used.", error);
  }
}
