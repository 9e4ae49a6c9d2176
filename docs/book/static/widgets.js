// Sliders and menus that choose among pictures drawn when the book was built. See book_live.py.

const REACH = 6; // once a control is touched, pictures this many steps away are fetched ahead

class Widget {
  constructor(root, id) {
    Object.assign(this, JSON.parse(root.dataset.widget)); // folder, controls, frames
    this.root = root;
    this.image = root.querySelector("img");
    this.alt = this.image.alt;
    this.words = root.querySelector(".words");
    this.printed = root.querySelector(".printed");
    this.trouble = make("p", { className: "trouble" });
    this.trouble.setAttribute("role", "alert");
    this.fetched = new Map();
    this.shown = this.controls.map(control => control.start);
    this.moves = 0;

    const panel = make("div", { className: "controls" });
    this.controls.forEach((control, i) => panel.append(this.row(control, `${id}-${i}`)));
    panel.addEventListener("input", () => this.move());
    for (const touch of ["focusin", "pointerdown"]) {
      panel.addEventListener(touch, () => this.fetchAhead());
    }
    this.image.before(panel, this.trouble);
    this.setControls();
  }

  row(control, id) {
    const { label, options, slides } = control;
    control.input = slides
      ? make("input", { id, type: "range", min: 0, max: options.length - 1 })
      : make("select", { id }, ...options.map((text, i) => new Option(text, i)));
    control.input.autocomplete = "off"; // a browser must not restore a value behind our back
    const row = make("div", {}, make("label", { htmlFor: id }, label), control.input);
    if (slides) {
      control.readout = make("span", { className: "readout" });
      control.readout.setAttribute("aria-hidden", "true"); // the slider says its own value
      row.append(control.readout);
    }
    return row;
  }

  frame(position) {
    const index = position.reduce((sum, at, i) => sum * this.controls[i].options.length + at, 0);
    const [picture, words, printed] = this.frames[index];
    return { picture, words, printed };
  }

  // An <img> is the one way to load a file that works from file:// too.
  fetch(position, fetchPriority) {
    const { picture } = this.frame(position);
    if (!this.fetched.has(picture)) {
      const loading = new Promise((resolve, reject) => {
        const image = make("img", { fetchPriority, onload: () => resolve(image), onerror: reject });
        image.src = this.folder + picture;
      });
      loading.catch(() => this.fetched.delete(picture)); // so that the next move tries again
      this.fetched.set(picture, loading);
    }
    return this.fetched.get(picture);
  }

  fetchAhead() {
    for (let steps = 1; steps <= REACH; steps++) {
      this.controls.forEach(({ options }, i) => {
        for (const at of [this.shown[i] + steps, this.shown[i] - steps]) {
          if (at in options) this.fetch(this.shown.map((old, j) => (j === i ? at : old)), "low");
        }
      });
    }
  }

  // The numbers change with the picture and never before it. Until then the old picture fades.
  async move() {
    const position = this.controls.map(control => Number(control.input.value));
    const turn = ++this.moves;
    this.root.setAttribute("aria-busy", "true");
    const image = await this.fetch(position, "high").catch(() => null);
    if (turn !== this.moves) return; // a later move has taken over
    this.root.removeAttribute("aria-busy");
    this.trouble.textContent = image ? "" : "That picture did not load, so the controls went back.";
    if (image) {
      this.show(position, image);
      this.fetchAhead();
    }
    this.setControls();
  }

  show(position, image) {
    const { words, printed } = this.frame(position);
    const settings = this.controls.map((each, i) => `${each.label}: ${each.options[position[i]]}`);
    const atStart = this.controls.every((each, i) => each.start === position[i]);
    const moved = `${settings.join("; ")}. ${words}\nBefore the controls were moved: ${this.alt}`;
    image.alt = atStart ? this.alt : moved;
    for (const side of ["width", "height"]) image.setAttribute(side, this.image.getAttribute(side));
    if (image !== this.image) this.image.replaceWith(image);
    this.image = image;
    this.words.textContent = words;
    this.printed.innerHTML = printed; // the lesson's own output, and nothing that a reader typed
    this.shown = position;
  }

  setControls() {
    this.controls.forEach(({ input, readout, options }, i) => {
      input.value = this.shown[i];
      if (readout) {
        readout.textContent = options[this.shown[i]];
        input.setAttribute("aria-valuetext", readout.textContent);
      }
    });
  }
}

document.querySelectorAll("[data-widget]").forEach((root, i) => new Widget(root, `widget-${i}`));
