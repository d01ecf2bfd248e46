// Shows the nearest mark's text at once, and to a finger too. Without this script the browser
// shows the same text as an ordinary tooltip.
"use strict";
{
  const REACH = 28;
  const part = (tag, id) => Object.assign(document.createElement(tag), { id, hidden: true });
  const [tip, halo] = [part("div", "tip"), part("div", "halo")];
  const [heading, line] = [document.createElement("b"), document.createElement("code")];
  tip.append(heading, line);
  document.body.append(tip, halo);
  document.documentElement.classList.add("scripted");

  const nearest = (plot, { clientX, clientY }) => {
    const box = plot.getBoundingClientRect();
    let found = null;
    let least = REACH;
    for (const mark of plot.querySelectorAll(".marks use")) {
      const x = box.left + (box.width * parseFloat(mark.getAttribute("x"))) / 100;
      const y = box.top + (box.height * parseFloat(mark.getAttribute("y"))) / 100;
      const distance = Math.hypot(x - clientX, y - clientY);
      // Of marks in one place, the last is drawn on top.
      if (distance <= least) [found, least] = [{ mark, x, y }, distance];
    }
    return found;
  };

  const place = (element, x, y) => {
    element.style.left = `${x + scrollX}px`;
    element.style.top = `${y + scrollY}px`;
  };

  const show = (event) => {
    const plot = event.target.closest?.(".canvas")?.querySelector(".plot");
    const found = plot && nearest(plot, event);
    tip.hidden = halo.hidden = !found;
    if (!found) return;
    const { mark, x, y } = found;
    [heading.textContent, line.textContent = ""] = mark.textContent.split("\n");
    place(halo, x, y);
    place(tip, 0, 0);
    const { offsetWidth: width, offsetHeight: height } = tip;
    const rightmost = document.documentElement.clientWidth - width - 8;
    const top = y - height - 14;
    place(tip, Math.max(8, Math.min(x - width / 2, rightmost)), top < 8 ? y + 14 : top);
  };

  document.addEventListener("pointermove", show);
  document.addEventListener("pointerdown", show);
}
