// Puts the page together.

const data = JSON.parse(document.getElementById("data").textContent);

// The verdict's aside in brackets is set smaller, so that the claim reads first.
const heading = document.querySelector("h1");
const parts = heading.textContent.split(/(\(.*\)\.)/);
heading.replaceChildren(...parts.map((part, index) => (index % 2 ? html("span", {}, part) : part)));

if (data.evaluation) {
  fill(document.querySelector("header"), {}, summary(data));
  fill(document.querySelector("main"), {}, [
    grid(frontChart(data), rewardChart(data)),
    scoreTable(data),
    replaySection(data),
    habitSections(data),
    setupList(data),
  ]);
} else {
  document.querySelector("main").append(grid(rewardChart(data)));
}
