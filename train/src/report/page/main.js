// Puts the page together.

const data = JSON.parse(document.getElementById("data").textContent);

// The verdict's aside, or all after a room's first sentence, is set smaller, so that the claim reads first.
const heading = document.querySelector("h1");
const parts = heading.textContent.split(data.room ? /(?<=\. )(.+)/ : /(\(.*\)\.)/);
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
} else if (data.room) {
  fill(document.querySelector("header"), {}, roomSummary(data));
  fill(document.querySelector("main"), {}, [
    grid(
      roomChart(data, "Bytes against error", "rmse", "RMSE"),
      roomChart(data, "Bytes against roughness", "roughness", "roughness"),
      rewardChart(data),
    ),
    roomReplay(data),
    roomKinds(data),
    roomTable(data),
    roomSetup(data),
  ]);
} else {
  document.querySelector("main").append(grid(rewardChart(data)));
}
