// Axes. A scale has `share`, which maps a value to 0..1, and `ticks`, which gives round values.

function linearTicks(low, high, most) {
  const least = (high - low) / most;
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= least * 0.999);
  const first = Math.ceil(low / step);
  const length = Math.floor(high / step + 1e-9) - first + 1;
  return Array.from({ length }, (_, index) => (first + index) * step);
}

function logTicks(low, high, most) {
  if (high / low < 3) return linearTicks(low, high, most);
  const powers = [];
  for (let power = Math.floor(Math.log10(low)); 10 ** power <= high; power++)
    powers.push(10 ** power);
  const within = (factors) =>
    powers
      .flatMap((power) => factors.map((factor) => factor * power))
      .filter((at) => at >= low && at <= high);
  const fitting = [
    [1, 1.5, 2, 3, 5, 7],
    [1, 2, 5],
    [1, 3],
  ]
    .map(within)
    .find((ticks) => ticks.length <= most);
  return (
    fitting ?? within([1]).filter((_, index, all) => index % Math.ceil(all.length / most) === 0)
  );
}

/** A scale that holds `values` with a margin. `axis` may ask for `log`, or to start at `zero`. */
function scaleFor(axis, values) {
  const [forward, back] = axis.log ? [Math.log, Math.exp] : [Number, Number];
  let low = axis.zero ? 0 : forward(Math.min(...values));
  let high = forward(Math.max(...values));
  const margin =
    high - low > 1e-9 * Math.abs(high) ? 0.04 * (high - low) : Math.abs(high) / 10 || 1;
  if (!axis.zero) low -= margin;
  high += margin;
  return {
    share: (value) => (forward(value) - low) / (high - low),
    ticks: (most) => (axis.log ? logTicks : linearTicks)(back(low), back(high), most),
  };
}
