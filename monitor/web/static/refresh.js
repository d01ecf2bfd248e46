// Keeps the page up to date: asks for it again, and swaps in the sections that have changed.
"use strict";
{
  const PAUSE = 1000;
  const PATIENCE = 8000;
  const main = document.querySelector("main");
  const pulse = document.getElementById("pulse");
  const offline = document.getElementById("offline");
  // Each section as the server sent it, before any times were rewritten or lists opened.
  const sent = new Map([...main.children].map((section) => [section.id, section.outerHTML]));
  let tag = null;
  let answered = new Date();
  let skew = 0;

  const ago = (instant) => {
    const seconds = (Date.now() + skew - instant) / 1000;
    if (seconds < -60) return null;
    if (seconds < 60) return "just now";
    if (seconds < 3600) return `${Math.floor(seconds / 60)} min ago`;
    if (seconds < 48 * 3600) return `${Math.floor(seconds / 3600)} h ago`;
    return `${Math.floor(seconds / 86400).toLocaleString("en")} days ago`;
  };

  const tellTimes = () => {
    for (const time of main.querySelectorAll("time.ago")) {
      const text = ago(Date.parse(time.dateTime)) ?? time.title;
      if (time.textContent !== text) time.textContent = text;
    }
  };

  // Replaces a section, but not what the reader has opened, scrolled or focused in it.
  const replace = (old, fresh) => {
    for (const details of old.querySelectorAll("details")) {
      fresh.querySelector(`#${details.id}`)?.toggleAttribute("open", details.open);
    }
    const scrolled = [...old.querySelectorAll(".scroll")].map((s) => [s.scrollLeft, s.scrollTop]);
    const focused = old.contains(document.activeElement) && document.activeElement.textContent;
    old.replaceWith(fresh);
    fresh.querySelectorAll(".scroll").forEach((s, i) => s.scrollTo(...(scrolled[i] ?? [0, 0])));
    const controls = [...fresh.querySelectorAll("a, summary")];
    controls.find((each) => each.textContent === focused)?.focus({ preventScroll: true });
  };

  // False if a list was left as it was because the reader is copying a line from it.
  const update = (html) => {
    const page = new DOMParser().parseFromString(html, "text/html");
    const sections = [...page.querySelector("main").children];
    const ids = sections.map((section) => section.id);
    const selection = getSelection();
    const copying = (old) =>
      !selection.isCollapsed && old.querySelector(".entries") && old.contains(selection.anchorNode);
    document.title = page.title;
    for (const old of [...main.children]) if (!ids.includes(old.id)) old.remove();
    let whole = true;
    for (const [index, section] of sections.entries()) {
      const old = document.getElementById(section.id);
      if (!old) {
        sent.set(section.id, section.outerHTML);
        main.insertBefore(section, main.children[index] ?? null);
        continue;
      }
      if (sent.get(section.id) === section.outerHTML) continue;
      if (copying(old)) {
        whole = false;
        continue;
      }
      sent.set(section.id, section.outerHTML);
      replace(old, section);
    }
    return whole;
  };

  const report = (trouble) => {
    const since = answered.toLocaleTimeString();
    const text = trouble ? `${trouble} This is how things stood at ${since}.` : "";
    if (offline.lastChild.textContent !== text) offline.lastChild.textContent = text;
    offline.hidden = !trouble;
    document.body.classList.toggle("stale", Boolean(trouble));
    pulse.textContent = trouble ? "Not updating" : "Live";
    if (trouble && !document.title.startsWith("Offline")) {
      document.title = `Offline · ${document.title}`;
    }
  };

  const ask = async () => {
    // The address may hold a user and password, which fetch() refuses.
    const response = await fetch(location.origin + location.pathname, {
      headers: tag ? { "If-None-Match": tag } : {},
      signal: AbortSignal.timeout(PATIENCE),
    });
    const text = await response.text();
    if (response.status === 401) return "The token has changed: load the page again.";
    if (response.ok) tag = update(text) ? response.headers.get("ETag") : null;
    else if (response.status !== 304) return `relmon cannot answer (error ${response.status}).`;
    answered = new Date();
    skew = Date.parse(response.headers.get("Date")) - answered || 0;
    return null;
  };

  const refresh = async () => {
    const started = performance.now();
    if (!document.hidden) {
      const silence = "relmon has stopped answering: check that it is running.";
      const trouble = await ask().catch(() => silence);
      if (trouble) tag = null;
      report(trouble);
      tellTimes();
    }
    // A page that is slow to make is asked for less often, to leave the engine its time.
    setTimeout(refresh, Math.min(Math.max(PAUSE, 15 * (performance.now() - started)), PATIENCE));
  };

  report(null);
  tellTimes();
  setTimeout(refresh, PAUSE);
}
