// The page's handle on one worker. Stopping ends the worker, which nothing in it can delay.

import address from "./engine.wasm?url";
import type { Exchanges, Failure } from "./protocol";

const compiled: Promise<WebAssembly.Module> = fetch(address)
  .then((response) => response.arrayBuffer())
  .then((bytes) => WebAssembly.compile(bytes));

export class Engine {
  private worker: Worker | null = null;
  private ready: Promise<void> = Promise.resolve();
  private waiting: ((answer: unknown) => void)[] = [];

  get isAlive(): boolean {
    return this.worker !== null;
  }

  /** Gives the answer, or `null` if the engine was stopped first. */
  ask<Kind extends keyof Exchanges>(kind: Kind, request: Exchanges[Kind][0]): Promise<Exchanges[Kind][1] | Failure | null> {
    const worker = this.worker ?? this.start();
    void this.ready.then(() => worker.postMessage({ kind, ...request }, {}));
    return new Promise((resolve) => this.waiting.push(resolve as (answer: unknown) => void));
  }

  /** Abandons the requests that are under way. An idle worker is kept. */
  stop(answer: Failure | null = null): void {
    if (this.waiting.length > 0) {
      this.worker?.terminate();
      this.worker = null;
      for (const resolve of this.waiting.splice(0)) resolve(answer);
    }
  }

  private start(): Worker {
    const worker = new Worker(new URL("./worker.ts", import.meta.url), { type: "module" });
    const fail = (message: string): void => {
      if (this.worker === worker) this.stop({ errors: [{ message }] });
    };
    worker.addEventListener("message", ({ data }) => {
      if (this.worker === worker) this.waiting.shift()?.(data);
    });
    worker.addEventListener("error", () => fail("the engine stopped, perhaps for lack of memory"));
    this.ready = compiled.then(
      (module) => worker.postMessage(module, {}),
      () => fail("the engine could not be loaded"),
    );
    this.worker = worker;
    return worker;
  }
}
