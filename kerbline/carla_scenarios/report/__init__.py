"""Looking at finished runs: pictures, video, the HTML report, and planning a recorded tick again."""
