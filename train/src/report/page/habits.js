// The error distribution, and when updates go out.

function habitSections({ habits, evaluation, main_point, setup }) {
  const { tolerance, classic } = evaluation.points[main_point];
  const marker = { x: tolerance, name: "tolerance" };
  const both = (key, style) => [
    { name: "policy", kind: "policy", points: habits[0][key], ...style },
    { name: ruleName(classic), kind: "classic", points: habits[1][key], ...style },
  ];
  const error = { label: "error (trace units)", zero: true };
  const chance = { label: "chance of sending on a tick", zero: true, format: briefPercent };
  // One outage can dwarf every other error.
  const hasLongTail = habits.some(({ tail }) => tail.at(-1)?.[0] > 10 * tolerance);
  const tails = both("tail").map((one) => ({
    ...one,
    points: one.points.filter(([x]) => !hasLongTail || x > tolerance / 20),
  }));

  const histories = Object.entries(habits[0].histories);
  const updates = histories.reduce((sum, [, count]) => sum + count, 0) || 1;
  const history = ([length, count]) => ({
    name: counted(Number(length), "position"),
    kind: "policy",
    value: count / updates,
  });

  return [
    section(
      "How far off the follower is",
      `At a tolerance of ${brief(tolerance)}, over ${counted(habits[0].ticks, "tick")}.`,
      grid(
        chart({
          title: "Error distribution",
          x: error,
          y: { label: "share of ticks", zero: true, format: briefPercent },
          series: both("errors", { area: true }),
          marker,
        }),
        chart({
          title: "The tail",
          x: hasLongTail ? { label: "error (trace units, log)", log: true } : error,
          y: { label: "ticks at least this far off (log)", log: true, format: briefPercent },
          series: tails,
          marker,
        }),
      ),
    ),
    section(
      "When the policy sends",
      "A threshold looks at the error alone. The policy also sees how the entity is moving.",
      grid(
        chart({
          title: "By error",
          x: { ...error, label: "error without the update (trace units)" },
          y: chance,
          series: both("sends_by_error"),
          marker,
          caption:
            !setup.ideal_link &&
            "This is the follower's true error, which the sender can only guess on this link.",
        }),
        chart({
          title: "By speed",
          x: { label: "speed (trace units a second, log)", log: true },
          y: chance,
          series: both("sends_by_speed"),
        }),
        card(
          "With what history",
          bars(histories.map(history), percent),
          html(
            "p",
            {},
            "The share of updates by how many past positions the predictor used. With one, an update carries no velocity and is smaller.",
          ),
        ),
      ),
    ),
  ];
}
