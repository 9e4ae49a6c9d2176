// The verdict on a typed number. This follows risktheory/_notebook: judging/typed_numbers.py,
// Number in judging/answers.py, and Question._judge. tests/course/test_book.py compares the two on
// every question, so change them together.

const judgeNumber = (() => {
  const LONGEST = 60;
  const HELP = "Type one number, such as 0.25, 0,25, 1/4, 25% or 2.5e-1, with no units.";
  const NEARLY_ZERO = 1e-12;
  const ON_THE_EDGE = 1e-9;
  const CLOSE_SLACK = 10;
  const CLOSE = { relative: 0.02, absolute: 0 };
  const SPACE = /[\p{White_Space}\x1c-\x1f]+/gu; // what Python takes for white space

  class Unread extends Error {}

  function digits(text, grouped) {
    if (grouped && /^[1-9]\d{0,2},\d{3}$/.test(text)) {
      const [whole, decimal] = [text.replace(",", ""), text.replace(",", ".")];
      throw new Unread(`Does ${text} mean ${whole} or ${decimal}? Type the one that you mean.`);
    }
    if (/^(\d+[.,]?\d*|[.,]\d+)$/.test(text)) return Number(text.replace(",", "."));
    for (const [group, point] of [",.", ".,"]) {
      if (new RegExp(`^[1-9]\\d{0,2}([${group}]\\d{3})+([${point}]\\d*)?$`).test(text)) {
        return Number(text.replaceAll(group, "").replace(point, "."));
      }
    }
    throw new Unread(HELP);
  }

  function signed(text) {
    const sign = text.startsWith("-") ? -1 : 1;
    const rest = text.replace(/^[+-]/, "");
    const power = rest.match(/^(.+?)(?:e|[x×*·]10(?:\^|\*\*))\(?([+-]?\d{1,3})\)?$/);
    if (!power) return sign * digits(rest, true);
    const front = digits(power[1], false);
    const written = front < 1e21 ? front.toFixed(20) : BigInt(front); // toFixed stops at 1e21
    return sign * Number(`${written}e${power[2]}`);
  }

  function read(typed) {
    const spaced = typed.replace(SPACE, " ");
    if ([...typed].length > LONGEST || /\p{Nd} (?!\p{Nd}{3}(?![\p{Nd}/]))\p{Nd}/u.test(spaced)) {
      throw new Unread(HELP);
    }
    const text = spaced.toLowerCase().replace(/[−–]/g, "-").replaceAll(" ", "");
    const [top, ...bottom] = text.replace(/%$/, "").split("/");
    const divisor = (bottom.length ? signed(bottom.join("/")) : 1) * (text.endsWith("%") ? 100 : 1);
    if (divisor === 0) throw new Unread("That divides by zero.");
    const value = signed(top) / divisor;
    if (!Number.isFinite(value)) throw new Unread(HELP);
    return value;
  }

  // To so many significant figures. Python sends an exact tie to the even side; toPrecision does not.
  function rounded(size, figures) {
    const [all, power] = size.toExponential(100).split("e");
    const kept = all.slice(0, figures + 1);
    const down = /^50*$/.test(all.slice(figures + 1)) && kept.at(-1) % 2 === 0;
    return Number(down ? `${kept}e${power}` : size.toPrecision(figures));
  }

  // Python's ",.0f" from a million to 1e15, and ",.6g" elsewhere.
  function shown(value) {
    const sign = value < 0 || Object.is(value, -0) ? "-" : "";
    const size = Math.abs(value);
    const whole = size >= 1e6 && size < 1e15;
    const number = rounded(size, whole ? String(Math.floor(size)).length : 6);
    const [front, power] = number.toExponential(5).split("e").map(Number);
    if (whole || (power >= -4 && power < 6)) {
      return sign + number.toLocaleString("en-US", { maximumFractionDigits: 20 });
    }
    return `${sign}${front}e${power < 0 ? "-" : "+"}${String(Math.abs(power)).padStart(2, "0")}`;
  }

  function within({ relative, absolute }, value, right, slack = 1) {
    let allowed = slack * Math.max(relative * Math.abs(right), absolute);
    if (right === 0) allowed = Math.max(allowed, NEARLY_ZERO);
    const close = Number.isFinite(right) && Math.abs(value - right) <= allowed * (1 + ON_THE_EDGE);
    return close || value === right;
  }

  function slip(given, right, tolerance) {
    const accepts = (...values) => within(tolerance, ...values);
    if (accepts(given / 100, right)) {
      return "That is 100 times too large. Write a percentage as a fraction: 0.95 for 95%.";
    }
    if (accepts(-given, right)) return "The size is right. Check the sign.";
    if (accepts(given, right, CLOSE_SLACK) && within(CLOSE, given, right)) {
      return `Close, but it must be right ${tolerance.words}. Did you round along the way?`;
    }
    if (given > 0 && given < 1 && right > 0 && accepts(1 - given, right)) {
      return "That is one minus the answer. Which event does the question ask about?";
    }
    if (accepts(given, right / Math.LN10) || accepts(given / Math.LN10, right)) {
      return "That is out by a factor of 2.303. Did you press log where ln is needed?";
    }
    if (given !== 0 && accepts(1 / given, right)) {
      return "That is one over the answer. Is a ratio upside down, or a rate used as a mean?";
    }
    return `${shown(given)} is not the answer.`;
  }

  // Returns [state, reply].
  return ({ answer, mistakes, tolerance }, typed) => {
    const trimmed = typed.replace(SPACE, " ").replace(/^ | $/g, "");
    if (!trimmed) return ["blank", ""];
    let given;
    try {
      given = read(typed);
    } catch (error) {
      if (error instanceof Unread) return ["unread", error.message];
      throw error;
    }
    const right = Number(answer);
    if (within(tolerance, given, right)) return ["right", ""];
    const whole = trimmed.replace(".", "");
    if (/^-?[1-9]\d{0,2}\.\d{3}$/.test(trimmed) && within(tolerance, Number(whole), right)) {
      return ["unread", `The point is a decimal point here. Did you mean ${whole}?`];
    }
    const known = mistakes.find(([mistake]) => within(tolerance, given, Number(mistake)));
    if (known) return ["wrong", known[1].replaceAll("<<yours>>", shown(given))];
    return ["wrong", slip(given, right, tolerance)];
  };
})();
