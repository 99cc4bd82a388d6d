// Which prices a request's rules allow. This only shades and dots the charts: the answer is the service's.

const SLACK = 1e-9;
const MOST_DOTS = 90;

/** The lowest and highest price that the rules leave. */
export function bounds({ allowed_prices: rules = {}, cost = 0, current_price: today }) {
  const given = (rule, bound) => (rule === undefined ? [] : [bound]);
  return {
    low: Math.max(
      rules.min ?? 0,
      ...given(rules.min_margin, cost / (1 - rules.min_margin)),
      ...given(rules.max_decrease, today * (1 - rules.max_decrease)),
    ),
    high: Math.min(rules.max ?? Infinity, ...given(rules.max_increase, today * (1 + rules.max_increase))),
  };
}

/** Whether a price, and the demand at it, are within the bounds and the limits on sales. */
export function permits(inputs, price, demanded) {
  const { low, high } = bounds(inputs);
  const { min_sales: floor = 0, capacity = Infinity, partial_orders: mayTurnAway = true } = inputs;
  const within = (value, least, most) => value >= least * (1 - SLACK) && value <= most * (1 + SLACK);
  return within(price, low, high) && within(demanded, floor, mayTurnAway ? Infinity : capacity);
}

/** The prices of a ladder or step up to `top`. There are none if they lie too close to tell apart. */
export function rungs(inputs, top) {
  const { ladder, step, endings } = inputs.allowed_prices ?? {};
  if (ladder) return ladder.filter((price) => price <= top);
  if (!step && !endings) return [];
  const { low, high } = bounds(inputs);
  const [gap, offsets] = [step ?? 1, endings ?? [0]];
  if ((offsets.length * (Math.min(high, top) - low)) / gap > MOST_DOTS) return [];
  return offsets.flatMap((ending) => {
    const first = Math.max(0, Math.floor((low - ending) / gap));
    const rung = (_, k) => Number(((first + k) * gap + ending).toPrecision(14));
    return Array.from({ length: MOST_DOTS + 2 }, rung).filter((price) => price <= top);
  });
}
