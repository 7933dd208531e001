// Runs the program that ECALL names, and Chromium.

import { execFileSync, spawn } from "node:child_process";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { chromium } from "playwright-core";
import { openDesk } from "./desk.js";

export const TOKEN = "open+sesame/112=";
const PATIENCE_MS = 15000;

/** One run of the program, which ends with the test `t`. */
export class Program {
  events = [];

  constructor(t, args, env = {}) {
    const options = { stdio: ["ignore", "pipe", "inherit"], env: { ...process.env, ...env } };
    this.process = spawn(process.env.ECALL, [...args.map(String), "--json"], options);
    this.exit = once(this.process, "exit");
    this.lines = createInterface(this.process.stdout).on("line", (line) => this.events.push(JSON.parse(line)));
    t.after(() => this.kill());
  }

  /** The first event, past or to come, that has these fields. */
  async event(fields) {
    const signal = AbortSignal.timeout(PATIENCE_MS);
    for (;;) {
      const found = this.events.find((event) => Object.entries(fields).every(([name, value]) => event[name] === value));
      if (found) return found;
      await once(this.lines, "line", { signal }).catch(() => {
        const seen = this.events.map(({ event, text }) => `${event}: ${text}`).join("\n");
        throw new Error(`no ${JSON.stringify(fields)} in\n${seen}`);
      });
    }
  }

  async kill() {
    this.process.kill("SIGKILL");
    await this.exit;
  }
}

export function folder(t) {
  const path = mkdtempSync(join(tmpdir(), "ecall-console-"));
  t.after(() => rmSync(path, { recursive: true, force: true }));
  return path;
}

/** An MSD in hex. */
export function msd(...flags) {
  const args = ["msd", "encode", "--vin", "ZZZEXAMPLE0000112", "--lat", "47.2692", "--lon", "11.4041", ...flags];
  return execFileSync(process.env.ECALL, args.map(String), { encoding: "utf8" }).trim();
}

async function freeAddress() {
  const socket = createSocket("udp4").bind(0, "127.0.0.1");
  await once(socket, "listening");
  const { port } = socket.address();
  await once(socket.close(), "close");
  return `127.0.0.1:${port}`;
}

/** A call centre with a journal, two desks, and a trunk that leads to the vehicle which listens at `trunk`. */
export async function openSite(t, ...flags) {
  const [files, desks, trunk] = [folder(t), [await openDesk("desk-1"), await openDesk("desk-2")], await freeAddress()];
  t.after(() => desks.forEach((desk) => desk.close()));
  writeFileSync(join(files, "token"), `${TOKEN}\r\n`);
  const site = {
    desks,
    trunk,
    console: "127.0.0.1:0",
    /** A second start keeps the console's address. */
    async start() {
      site.centre = new Program(t, [
        ...["answer", "--listen", "127.0.0.1:0", "--journal", join(files, "journal"), "--trunk", `sip:${trunk}`],
        ...["--console", site.console, "--console-token", join(files, "token")],
        ...desks.flatMap((desk) => ["--bridge", desk.uri]),
        ...flags,
      ]);
      ({ address: site.address, console: site.console } = await site.centre.event({ event: "listening" }));
    },
    dial: (...args) => new Program(t, ["dial", `sip:${site.address}`, ...args]),
    crash: (number, ...args) => {
      const crash = msd("--automatic", "--trusted", "--heading", 84, "--propulsion", "diesel", "--occupants", 3);
      return site.dial("--emergency", "--msd", crash, "--from", number, ...args);
    },
    link: () => `http://${site.console}/#token=${encodeURIComponent(TOKEN)}`,
  };
  await site.start();
  return site;
}

export function launch() {
  const executablePath = process.env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim();
  return chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
}

/** Errors in the scripts of any page, and breaches of its policy. */
export const faults = [];

/** A page with storage of its own. */
export async function openPage(t, browser, url, width = 1400) {
  const page = await browser.newPage({ viewport: { width, height: 800 } });
  page.setDefaultTimeout(PATIENCE_MS);
  page.on("pageerror", (error) => faults.push(error.message));
  page.on(
    "console",
    (message) => /Content Security Policy|Trusted/.test(message.text()) && faults.push(message.text()),
  );
  t.after(() => page.close());
  await page.goto(url);
  return page;
}

/** Waits until such an element is visible, with this text in it. */
export const shows = (page, selector, hasText) => page.locator(selector, { hasText }).first().waitFor();
