// Figures are written one way for every reader, as they are in the announcements and the docs.

export const NONE = "–";
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const formats = new Map();

function written(value, options) {
  if (value === null || value === undefined) return NONE;
  const key = JSON.stringify(options);
  if (!formats.has(key)) formats.set(key, new Intl.NumberFormat("en-US", options));
  return formats.get(key).format(value).replace("-", "−");
}

const places = (digits) => ({ minimumFractionDigits: digits, maximumFractionDigits: digits });

export const fixed = (value, digits = 2) =>
  written(value, { ...places(digits), signDisplay: "negative" });
export const signed = (value, digits = 2) =>
  written(value, { ...places(digits), signDisplay: "exceptZero" });
export const percent = (value, digits = 2) =>
  written(value, { ...places(digits), style: "percent", signDisplay: "negative" });
export const signedPercent = (value, digits = 2) =>
  written(value, { ...places(digits), style: "percent", signDisplay: "exceptZero" });
export const whole = (value) => fixed(value, 0);
export const factor = (value) => fixed(value, 6);
export const limit = (value) => written(value, { style: "percent", maximumFractionDigits: 2 });
export const figure = (value) =>
  Math.abs(value) >= 1e7 ? whole(value) : written(value, { maximumSignificantDigits: 7 });
export const price = (value) =>
  value && value < 1
    ? written(value, { minimumSignificantDigits: 4, maximumSignificantDigits: 4 })
    : fixed(value);

export const count = (number, one, many = `${one}s`) =>
  `${whole(number)} ${number === 1 ? one : many}`;

export const month = (iso) => MONTHS[iso.slice(5, 7) - 1];
export const day = (iso) => (iso ? `${+iso.slice(8, 10)} ${month(iso)} ${iso.slice(0, 4)}` : NONE);

/** `spin_off` is "Spin-off", and `pro_forma` is "Pro forma". */
export function label(name) {
  const special = { spin_off: "Spin-off", ipo: "IPO" };
  if (Object.hasOwn(special, name)) return special[name];
  return name.charAt(0).toUpperCase() + name.slice(1).replaceAll("_", " ");
}

/** The first few names, and how many more there are of `total`. */
export function some(names, most = 3, total = names.length) {
  const shown = names.slice(0, most);
  return (
    shown.join(", ") + (total > shown.length ? ` and ${whole(total - shown.length)} more` : "")
  );
}
