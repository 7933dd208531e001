// The console as an operator uses it: in Chromium, against the real program, on loopback.

import assert from "node:assert/strict";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { createServer } from "node:http";
import { after, test } from "node:test";
import { Program, TOKEN, faults, folder, launch, msd, openPage, openSite, shows } from "./harness.js";

const browser = await launch();
after(() => browser.close());

const HOLD = ["--hold", 60];
const focused = (page) => page.evaluate(() => document.activeElement.id || document.activeElement.textContent);
const fact = (page, label) => page.locator(`#facts dt:text-is("${label}") + dd`).innerText();

async function press(page, id) {
  await page.click(`#${id}`);
  if (["clear-down", "dismiss"].includes(id)) await page.click("#proceed");
}

test("nothing shows without the token", async (t) => {
  const site = await openSite(t);
  await site.crash("+9991", ...HOLD).event({ event: "acknowledged" });
  const page = await openPage(t, browser, `http://${site.console}/`);
  const isBlank = async () => assert.doesNotMatch(await page.content(), /9991|ZZZEXAMPLE|desk-1/);
  await shows(page, "#login");
  await isBlank();
  await page.keyboard.type("wrong\n");
  await shows(page, "#login-error", "not right");
  await isBlank();
  await page.keyboard.type(`${TOKEN}\n`);
  await shows(page, ".row", "+9991");
  await page.reload();
  await shows(page, ".row", "+9991");
  assert.deepEqual(await page.context().cookies(), []);
  assert.equal((await page.request.get(`http://${site.console}/api/calls`)).status(), 401);
  await page.click("#log-out");
  await shows(page, "#login");
  await isBlank();
});

test("a call appears within 1 s of its MSD, with its caller's markup as text, and can be asked and cleared", async (t) => {
  const site = await openSite(t);
  const page = await openPage(t, browser, site.link());
  const origins = new Set();
  page.on("request", (request) => origins.add(new URL(request.url()).host));
  await shows(page, "#calls", "No calls");
  assert.equal(page.url(), `http://${site.console}/`);

  const name = `<img src=x onerror=alert(1)><b>&amp;`;
  const seen = page.waitForFunction(
    () => document.querySelector("#facts").innerText.includes("47.26920") && Date.now(),
  );
  const vehicle = site.crash("+9991", "--name", name, ...HOLD);
  const delay = (await (await seen).jsonValue()) - Date.parse((await site.centre.event({ event: "msd" })).time);
  t.diagnostic(`shown ${delay} ms after its MSD`);
  assert.ok(delay < 1000, `${delay} ms`);

  await shows(page, "#status", "Live at desk-1");
  assert.equal(await page.innerText("#title"), "Automatic eCall from +9991");
  assert.match(await fact(page, "Position"), /47\.26920°\sN, 11\.40410°\sE ✓ Trusted/);
  const facts = await Promise.all(["Direction", "Fuel", "Occupants", "Name given"].map((label) => fact(page, label)));
  assert.deepEqual(facts, ["East (84°)", "Diesel", "3", name]);
  assert.equal(await page.locator("img, #facts b").count(), 0);
  assert.equal(await page.getAttribute("#plot .vehicle", "transform"), "rotate(84)");

  await press(page, "request-msd");
  await shows(page, "#outcome", "Fresh MSD: done");
  await shows(page, "#facts", "No. 2");
  await page.click("#clear-down");
  await page.click("#cancel");
  await press(page, "clear-down");
  await shows(page, "#outcome", "Clear-down: done");
  await shows(page, ".recent .row", "Cleared down");
  await vehicle.event({ event: "ended" });
  await site.centre.event({ event: "ended" });
  const actions = site.centre.events.filter(({ event }) => event === "action");
  assert.deepEqual(
    actions.map(({ action, outcome }) => `${action} ${outcome}`),
    ["request_msd begun", "request_msd done", "clear_down begun", "clear_down done"],
  );
  assert.deepEqual([...origins], [site.console]);
});

test("a dropped call stands out until it is called back from the operator's desk, and gives a second MSD", async (t) => {
  const site = await openSite(t);
  const page = await openPage(t, browser, site.link());
  await page.selectOption("#desk", site.desks[1].uri);
  for (const desk of site.desks) desk.isBusy = true;
  const vehicle = site.crash("+9992", "--listen", site.trunk, "--drop-after", 1, "--call-back", 60);
  await page.click(".missed .row:has-text('+9992')");
  await shows(page, "#status", "Nobody has spoken");
  await shows(page, "#news", "Not spoken with: +9992");

  for (const desk of site.desks) desk.isBusy = false;
  await press(page, "call-back");
  await vehicle.event({ event: "called_back" });
  await shows(page, "#facts", "No. 2");
  await shows(page, ".live .row", "Live at desk-2");
  await press(page, "clear-down");
  await shows(page, "#status", "Spoken with");
  assert.equal(await page.locator(".row").count(), 1);
  assert.equal(await page.title(), "eCall console");
});

test("a desk's call opens by itself, a test looks like none, and the keyboard keeps its place", async (t) => {
  const site = await openSite(t);
  const page = await openPage(t, browser, site.link());
  site.dial("--from", "+9990", ...HOLD);
  await shows(page, "#call.test #title", "TEST, automatic");
  await shows(page, "#status", "Not an emergency");
  await page.selectOption("#desk", site.desks[1].uri);
  await page.reload();
  await shows(page, ".row");
  assert.equal(await page.inputValue("#desk"), site.desks[1].uri);

  await page.focus("#log-out");
  await page.keyboard.press("Tab");
  site.crash("+9991", ...HOLD);
  await shows(page, ".live .row", "Live at desk-1");
  assert.ok(await page.isHidden("#call"));
  site.desks[0].isBusy = true;
  site.crash("+9992", ...HOLD);
  await shows(page, "#title", "+9992");
  await shows(page, ".live .row", "Live at desk-2");
  assert.match(await focused(page), /\+9990/);

  const keys = async (...names) => {
    for (const name of names) await page.keyboard.press(name);
  };
  await keys("Home", "ArrowDown", "Enter");
  assert.equal(await focused(page), "title");
  await keys("Tab", "Enter");
  await shows(page, "#outcome", "Fresh MSD: done");
  await keys("Tab", "Tab", "Enter");
  await shows(page, "#question", "+9991");
  await keys("Tab", "Enter");
  await shows(page, ".recent .row", "+9991");
  assert.equal(await focused(page), "clear-down");
  await keys("Escape");
  assert.match(await focused(page), /\+9991.*Cleared down/);
});

test("a lost connection is said, and a restart loses no call", async (t) => {
  const site = await openSite(t);
  const page = await openPage(t, browser, site.link(), 360);
  for (const desk of site.desks) desk.isBusy = true;
  const vehicles = [site.crash("+9991", ...HOLD), site.crash("+9992", ...HOLD)];
  await Promise.all(vehicles.map((vehicle) => vehicle.event({ event: "acknowledged" })));
  await shows(page, "#calls h2", "Waiting (2)");

  // A program that hangs closes no connection.
  site.centre.process.kill("SIGSTOP");
  await page.locator("body.stale #connection", { hasText: "Connection lost" }).waitFor({ timeout: 6000 });
  await Promise.all([site.centre, ...vehicles].map((program) => program.kill()));
  await site.start();
  await shows(page, "body:not(.stale) #calls h2", "Not spoken with (2)");
  assert.equal(await page.innerText("#connection"), "");

  await page.click(".row:has-text('+9991')");
  await shows(page, "#warnings", "stopped without ending this call");
  assert.match(await fact(page, "Position"), /47\.26920/);
  assert.ok(
    await page.evaluate(() => [...document.querySelectorAll("html, #pane")].every((it) => it.scrollWidth <= 360)),
  );
  await press(page, "dismiss");
  await shows(page, "#status", "Dealt with");
  await page.click("#back");
  await shows(page, "#calls h2", "Not spoken with (1)");

  site.centre.process.kill("SIGTERM");
  await shows(page, "#connection", "Connection lost");
  await site.centre.exit;
  await site.start();
  await shows(page, "body:not(.stale) .recent .row", "+9991");
  await shows(page, ".missed .row", "+9992");
});

test("a map comes from the site's tile server, and an untrusted position says so", async (t) => {
  const paths = [];
  const server = createServer((request, response) => {
    paths.push(request.url);
    response.setHeader("Content-Type", "image/svg+xml").end(`<svg xmlns="http://www.w3.org/2000/svg"/>`);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  t.after(() => server.close().closeAllConnections());
  const site = await openSite(t, "--console-tiles", `http://127.0.0.1:${server.address().port}/{z}/{x}/{y}.png`);
  const page = await openPage(t, browser, site.link());
  // The tile of 47.2692° N, 11.4041° E.
  const tile = "/18/139376/91914.png";
  const loaded = page.waitForResponse((response) => response.url().endsWith(tile));
  site.dial("--emergency", "--msd", msd(), ...HOLD);
  await loaded;
  assert.ok(paths.includes(tile));
  await shows(page, "#title", "Manual eCall");
  await shows(page, "#facts", "NOT TRUSTED");
  await shows(page, "#warnings", "does not trust its position");
});

test("the demo's crash can be asked, cleared down and called back, and leaves no file", async (t) => {
  const files = folder(t);
  const demo = new Program(t, ["demo"], { TMPDIR: files });
  const { link, text } = await demo.event({ event: "demo" });
  assert.match(text, /simulated/);
  assert.deepEqual(readdirSync(files), []);
  const page = await openPage(t, browser, link);
  await shows(page, "#status", "Live at simulated-desk");
  await shows(page, "#facts", "Simulated crash");
  await press(page, "request-msd");
  await shows(page, "#facts", "No. 2");
  await press(page, "clear-down");
  await shows(page, "#status", "Cleared down");
  await press(page, "call-back");
  await shows(page, "#facts", "No. 3");
  demo.process.kill("SIGINT");
  assert.deepEqual(await demo.exit, [0, null]);
});

test("no page has had an error in its scripts, or has breached its policy", () => assert.deepEqual(faults, []));
