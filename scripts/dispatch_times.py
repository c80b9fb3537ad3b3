"""Replays a RenderDoc capture and prints the GPU time of each dispatch, with its label.

    /usr/bin/python3 scripts/dispatch_times.py CAPTURE.rdc

Needs RenderDoc's Python module, which Debian packages as python3-renderdoc.
"""

import sys
from collections.abc import Iterator
from typing import Any

import renderdoc


def dispatches(actions: list[Any], label: str) -> Iterator[tuple[str, Any]]:
    for action in actions:
        if action.flags & renderdoc.ActionFlags.Dispatch:
            yield label, action
        yield from dispatches(action.children, action.customName or label)


def main(path: str) -> None:
    renderdoc.InitialiseReplay(renderdoc.GlobalEnvironment(), [])
    capture = renderdoc.OpenCaptureFile()
    result = capture.OpenFile(path, "", None)
    if result.OK():
        result, replay = capture.OpenCapture(renderdoc.ReplayOptions(), None)
    if not result.OK():
        sys.exit(f"{path}: {result.Message()}")
    samples = replay.FetchCounters([renderdoc.GPUCounter.EventGPUDuration])
    seconds = {sample.eventId: sample.value.d for sample in samples}
    for label, action in dispatches(replay.GetRootActions(), ""):
        groups = "x".join(map(str, action.dispatchDimension))
        print(f"event {action.eventId:5}  {label:20} {groups:>12} groups {1e3 * seconds[action.eventId]:9.3f} ms")
    replay.Shutdown()
    capture.Shutdown()
    renderdoc.ShutdownReplay()


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
