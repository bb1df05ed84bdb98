// Finds what a person means by what they type: whatever its case, accents, spaces, punctuation and leading zeros.

// The letters that Unicode does not take apart into a plain letter and an accent.
const PLAIN_LETTERS = { ß: "ss", æ: "ae", œ: "oe", ø: "o", đ: "d", ð: "d", þ: "th", ł: "l", ı: "i" };

const plain = (text) =>
  text
    .normalize("NFKD")
    .toLowerCase()
    .replace(/[ßæœøđðþłı]/g, (letter) => PLAIN_LETTERS[letter])
    .replace(/\p{M}/gu, "");

/** As it is, and without the zeros that pad a flight number, as in XA0188 or B60188. */
function spellingsOf(text) {
  const whole = plain(text);
  const unpadded = whole.replace(/(?<!\d)0+(?=\d)/g, "");
  return [whole, unpadded, unpadded.replace(/\b([a-z]\d)0+(?=\d)/g, "$1")].map((each) =>
    each.replace(/[^\p{L}\p{N}]/gu, ""),
  );
}

/**
 * The rows in whose `factsOf(row)` the typed text stands whole, so that "XA 188" is one flight number. Where there is
 * none, those that have each of its words somewhere.
 */
export function search(rows, typed, factsOf) {
  const texts = rows.map((row) => factsOf(row).filter(Boolean).flatMap(spellingsOf).join("|"));
  const having = (phrases) => {
    const wanted = phrases.map(spellingsOf);
    return rows.filter((_, index) => wanted.every((each) => each.some((spelling) => texts[index].includes(spelling))));
  };
  const whole = having([typed]);
  return whole.length ? whole : having(typed.split(/\s+/));
}
