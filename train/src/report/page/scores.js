// The evaluation: what is held equal, the headline figures, the front, the table and the setup.

const SCORES = {
  saving: {
    name: "Bytes saved at the same RMSE",
    column: "saving at same RMSE",
    held: "the RMSE.",
    because:
      "The classic rule's threshold is moved until its follower is as accurate as the policy's. Then their bytes are compared.",
  },
  saving_at_bound: {
    name: "Bytes saved at the same bound",
    column: "saving at same bound",
    held: "the largest error allowed.",
    because:
      "The classic rule's threshold is the policy's tolerance. Their bytes are compared, and their RMSE may differ.",
  },
  cost_saving: {
    name: "Cost saved on the same link",
    column: "saving in cost",
    held: "the link, and the prices of bytes and error.",
    because: "Neither bytes nor error is matched, so the score is their weighted sum: the cost.",
  },
};

const ruleName = (classic) => `${classic.rule} at ${figure(classic.threshold)}`;

function summary({ evaluation, main_point }) {
  const { score, points } = evaluation;
  const [words, point] = [SCORES[score], points[main_point]];
  const interval = evaluation[`${score}_interval`];
  const pair = (title, key, isHeld) => {
    const rows = [
      ["policy", point],
      ["classic", point.classic],
    ];
    return tile(
      title,
      isHeld,
      bars(
        rows.map(([name, of]) => ({ name, kind: name, value: of[key] })),
        figure,
      ),
    );
  };
  const atBound = score === "saving" && evaluation.saving_at_bound < 0;
  return [
    html(
      "p",
      {},
      html("b", {}, `Held equal: ${words.held}`),
      ` ${words.because}`,
      atBound &&
        " At the same tolerance the policy sends more than a plain threshold does, and is more accurate.",
    ),
    html(
      "div",
      { class: "grid tiles" },
      tile(
        words.name,
        false,
        html(
          "div",
          { class: `score ${evaluation.beats_classic ? "good" : "bad"}` },
          percent(evaluation[score]),
        ),
      ),
      pair("Bytes a second", "bytes_per_second", false),
      pair("RMSE", "rmse", score === "saving"),
      score === "cost_saving"
        ? pair("Cost a tick", "cost", false)
        : pair("Largest error", "max_error", score === "saving_at_bound"),
    ),
    html(
      "p",
      {},
      points.length > 1 && `The saving is the mean over ${points.length} tolerances. `,
      !interval && "One trace gives no interval. ",
      `The bars are at a tolerance of ${brief(point.tolerance)}, against ${ruleName(point.classic)}. Errors are in the traces' own units.`,
    ),
  ];
}

function frontChart({ evaluation: { score, points, front } }) {
  const byBound = score === "saving_at_bound";
  const ordered = points.toSorted((a, b) => a.tolerance - b.tolerance);
  const of = (pick) =>
    ordered
      .filter(pick)
      .map((point) => [
        byBound ? point.tolerance : pick(point).rmse,
        pick(point).bytes_per_second,
        pick(point).rule ? ruleName(pick(point)) : `tolerance ${brief(point.tolerance)}`,
      ]);
  const [own, rivals, limit] = [
    of((point) => point),
    of((point) => point.classic),
    of((point) => point.limit),
  ];
  // The search also tries rules that are far from the policy, which would crowd it into a corner.
  const errors = [own, rivals, limit].flat().map((point) => point[0]);
  const near = front
    .filter(({ rmse }) => rmse >= Math.min(...errors) / 1.3 && rmse <= Math.max(...errors) * 1.3)
    .map((rule) => [rule.rmse, rule.bytes_per_second, ruleName(rule)]);
  const hasFront = !byBound && near.length > 1;
  return chart({
    title: "Bytes against error",
    height: 330,
    x: { label: `${byBound ? "bound on the error" : "RMSE"} (trace units, log)`, log: true },
    y: { label: "bytes a second (log)", log: true },
    series: [
      { name: "policy", kind: "policy", points: own, dots: true },
      {
        name: hasFront ? "classic front" : "best classic rule",
        kind: "classic",
        points: hasFront ? near : rivals,
        dots: !hasFront,
      },
      { name: "limit", kind: "limit", points: limit },
    ],
    caption: [
      "Lower is better. ",
      hasFront && "The front is the fewest bytes of any classic rule tried. ",
      limit.length > 0 && "The limit knows the future, so no sender can run it.",
    ],
  });
}

function rewardChart({ curve, evaluation, room }) {
  const column = (index) => curve.map((point) => [point[0], point[index]]);
  return (
    curve.length > 0 &&
    chart({
      title: "Reward in training",
      height: 330,
      x: { label: "training steps", zero: true },
      y: { label: evaluation || room ? "mean reward a tick" : "mean return an episode" },
      series: [
        { name: "policy", kind: "policy", points: column(1) },
        { name: room ? "lean" : "best classic rule", kind: "classic", points: column(2) },
      ],
      caption: `Higher is better. The greedy policy after each round${evaluation ? ", on held-out traces. Reward is minus the cost" : ""}.`,
    })
  );
}

function scoreTable({ evaluation: { score, points } }) {
  const columns = {
    "bytes/s": "bytes_per_second",
    "updates/tick": "updates_per_tick",
    "mean error": "mean_error",
    RMSE: "rmse",
    p99: "p99_error",
    max: "max_error",
    roughness: "roughness",
    "max jump": "max_jump",
    cost: "cost",
  };
  const row = (kind, name, of, first) =>
    html(
      "tr",
      { class: kind },
      first,
      html("th", { scope: "row" }, name),
      html(
        "td",
        { class: kind === "policy" ? (of[score] > 0 ? "good" : "bad") : "" },
        percent(of[score]),
      ),
      Object.values(columns).map((key) => html("td", {}, figure(of[key]))),
    );
  const group = (point) =>
    html(
      "tbody",
      {},
      row(
        "policy",
        "policy",
        point,
        html("th", { scope: "rowgroup", rowspan: point.limit ? 3 : 2 }, brief(point.tolerance)),
      ),
      row("classic", ruleName(point.classic), point.classic),
      point.limit && row("limit", "limit", point.limit),
    );
  const heads = ["tolerance", "rule", SCORES[score].column, ...Object.keys(columns)];
  return section(
    "At each tolerance",
    [
      "Bytes are for one entity in datagrams of its own, with their headers, so they do not multiply by the entities on a connection. Each classic rule was tuned on these very traces.",
      score === "saving" &&
        " The rule shown is the nearest in RMSE; the saving is against the front at exactly the policy's.",
    ],
    tableCard(heads, points.map(group)),
  );
}

function setupList({ evaluation, setup, main_point }) {
  const { classic } = evaluation.points[main_point];
  const steps = Object.entries(classic.quantisation).map(
    ([name, step]) => `${name} 1/${brief(1 / step)}`,
  );
  return factList({
    "Scored on": [evaluation.scored_on],
    Traces: [
      counted(evaluation.traces, "trace"),
      `${counted(evaluation.ticks, "tick")} at ${brief(setup.hz)}\u00a0Hz`,
    ],
    Link: linkFacts(setup, setup.overhead_bytes, evaluation.link_seeds),
    Predictor: [setup.predictor],
    Cost: [
      `bytes ÷ ${brief(setup.reference_bytes)} + ${brief(setup.error_weight)} × (error ÷ tolerance)², on each tick`,
    ],
    "Classic rule": [
      `${ruleName(classic)}, the best of ${whole(evaluation.classic_rules_tried)} tried`,
      `heartbeat ${brief(classic.heartbeat_seconds)} s`,
      classic.jump && `a step over ${figure(classic.jump)} is a jump`,
      classic.repeats &&
        `${counted(classic.repeats, "repeat")}, ${counted(classic.repeat_ticks, "tick")} apart`,
      classic.acks && "acknowledgements",
      `rounding, in thresholds: ${steps.join(", ")}`,
    ],
    "Made by": [`drgym ${setup.version}`],
  });
}

const linkFacts = ({ ideal_link, link }, overhead, draws) => [
  ideal_link && "no loss or delay",
  ...Object.entries(link).map(([key, value]) => `${key} = ${JSON.stringify(value)}`),
  `${overhead} bytes of overhead a datagram`,
  draws > 1 && `${draws} draws, the same for both sides`,
];
