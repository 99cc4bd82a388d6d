// Synthetic seasons to start from.

const period = (duration, size, mean) => ({ duration, demand: { model: "exponential", size, mean } });

export const HOTEL = { capacity: 60, cost: 20, periods: [period(14, 8, 60), period(10, 8, 100), period(6, 9, 170)] };

export const CLEARANCE = {
  capacity: 200,
  salvage: 10,
  never_rises: true,
  current_price: 120,
  max_markdowns: 2,
  allowed_prices: { ladder: [120, 96, 72, 48] },
  periods: [90, 80, 70, 60, 50, 40].map((mean) => period(2, 60, mean)),
};
