// Runs in a deck's print view, where every slide is laid out, and returns a line for each fault.
() =>
  [...document.querySelectorAll(".pdf-page > section")].flatMap((slide, number) => {
    const found = [];
    const all = (selector) => [...slide.querySelectorAll(selector)];
    const edge = slide.getBoundingClientRect();

    for (const node of all(":is(section > *, p, table, mjx-math):not(.notes)")) {
      const box = node.getBoundingClientRect();
      const spill = node.matches("p, pre") ? node.scrollWidth - node.clientWidth : 0;
      if (Math.max(box.right + spill - edge.right, edge.left - box.left, box.bottom - edge.bottom) > 1)
        found.push("overflow");
    }

    // A figure shrinks to fit. At its own size, its labels are half as high as a slide's text.
    for (const { width, height, naturalWidth, naturalHeight } of all("img"))
      if (!(Math.min(width / naturalWidth, height / naturalHeight) >= 1)) found.push("small figure");

    for (const box of all(".book-equation:has(mjx-math)")) {
      const [maths, link] = ["mjx-math", "a"].map((s) => box.querySelector(s).getBoundingClientRect());
      if (maths.right > link.left) found.push("equation under its number");
    }

    if (all(".math:not(:has(mjx-math))").length) found.push("maths not typeset");
    if (all("mjx-merror, mjx-assistive-mml mtext[mathcolor=red]").length) found.push("MathJax error");
    if (/\\[a-zA-Z]{2,}|:::|\{[a-z-]+\}|\$[^\d]/.test(slide.textContent)) found.push("raw markup");
    return [...new Set(found)].map((fault) => `${fault} on slide ${number + 1}`);
  });
