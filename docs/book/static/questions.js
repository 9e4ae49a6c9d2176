// The box or the buttons under a question, and the reply. See book_live.py.

const VERDICTS = {
  right: ["✓", "Right."],
  wrong: ["✗", "Not yet."],
  blank: ["○", "Not attempted yet."],
  unread: ["?", "Not checked."],
};

// Built from text nodes, so nothing that a reader types is ever read as HTML.
function verdictBox([state, reply], label) {
  const [mark, words] = VERDICTS[state];
  const name = label ? [make("code", {}, label), " "] : [];
  const said = reply.split(/`([^`]+)`/).map((part, i) => (i % 2 ? make("code", {}, part) : part));
  const parts = [`${mark} `, ...name, make("b", {}, words), " ", ...said];
  return make("div", { className: `verdict ${state}` }, ...parts);
}

document.querySelectorAll("[data-question]").forEach(root => {
  const question = JSON.parse(root.dataset.question);
  const form = make("form");
  const reply = make("div");
  reply.setAttribute("role", "status");
  if (question.options) {
    for (const [letter, verdict] of Object.entries(question.options)) {
      const onclick = () => reply.replaceChildren(verdictBox(verdict, `(${letter})`));
      form.append(make("button", { type: "button", onclick }, `(${letter})`));
    }
  } else {
    // The full keyboard: a phone's keypad for numbers may have no minus, slash or per cent sign.
    const box = make("input", { autocomplete: "off", autocapitalize: "off", spellcheck: false });
    form.append(make("label", {}, "Your answer", box), make("button", {}, "Check"));
    form.onsubmit = box.onchange = event => {
      event.preventDefault();
      reply.replaceChildren(verdictBox(judgeNumber(question, box.value)));
    };
  }
  root.append(form, reply);
});
