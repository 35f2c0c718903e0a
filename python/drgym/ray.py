"""``drgym sweep`` on Ray Tune: ``python -m drgym.ray SWEEP [--address ADDRESS] ...``."""

import argparse
import io
import json
import os
import site
import sys
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, redirect_stdout
from pathlib import Path
from typing import Any

from . import _native

__all__ = ["main"]

_RETRIES = 3
_EPILOG = """\
Every other flag is that of `drgym sweep`.

Example:
  python -m drgym.ray configs/sweep.toml --traces recordings/ --address auto"""


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs the command and returns its exit code. It sets up the process's Ray and environment."""
    parser = argparse.ArgumentParser(
        prog="python -m drgym.ray",
        usage="%(prog)s SWEEP [--address ADDRESS] [--json] [FLAGS]",
        description="Search over config keys and seeds on Ray, and rank the candidates",
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--address", help="a cluster's head [default: a new Ray on this machine]")
    parser.add_argument("--json", action="store_true", help="print the ranking as JSON")
    own, rest = parser.parse_known_args(arguments)
    try:
        with warnings.catch_warnings(record=True) as caught:
            sweep = _native.Sweep(rest)
        with closing(sweep):
            for warning in caught:
                _note(f"warning: {warning.message}")
            _finish(sweep, own.address)
            table, as_json = sweep.rank()
    except (ValueError, OSError) as error:
        _note(f"error: {error}")
        return 1
    except KeyboardInterrupt:
        return 130
    print(as_json if own.json else table, end="")
    return 0


def _note(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def _finish(sweep: _native.Sweep, address: str | None) -> None:
    trials = dict(sweep.unfinished())
    # These travel through Ray's object store, so workers need no shared disk.
    shared = {"trials": trials, "split": sweep.split(), "logs": _delay_logs(trials)}
    _note(
        f"Trials to run in {sweep.folder()}: {len(trials)}. "
        "If it is stopped, the same command with --resume goes on."
    )
    if trials:
        # Tune's own chatter would land among the results.
        with (
            tempfile.TemporaryDirectory() as scratch,
            redirect_stdout(io.StringIO()),
            _connection(address, scratch),
        ):
            _tune(sweep, shared, scratch)


def _keep_ray_on_this_machine(home: str) -> None:
    """Sets the environment for a Ray that binds 127.0.0.1 and contacts nothing else.

    It has to come before ``import ray``.
    """
    # Despite its name it holds everywhere: without it Ray finds and binds an outside address.
    os.environ["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] = "0"
    os.environ["RAY_USAGE_STATS_ENABLED"] = "0"
    # Even so a cluster reports that statistics are off, unless it has nowhere to report to.
    os.environ["RAY_USAGE_STATS_REPORT_URL"] = ""
    # And it asks three clouds' metadata services where it is, unless it finds this file.
    Path(home, "ray_bootstrap_config.yaml").write_text("provider: {type: local}\n")
    os.environ["PYTHONUSERBASE"] = site.getuserbase()
    os.environ["HOME"] = os.environ["USERPROFILE"] = home


@contextmanager
def _connection(address: str | None, scratch: str) -> Iterator[None]:
    is_local = address in (None, "local")
    if is_local:
        if "ray" in sys.modules:
            raise ValueError(
                "Ray is already imported\n  help: start it yourself, and give --address"
            )
        _keep_ray_on_this_machine(scratch)
    try:
        import ray.tune
    except ImportError as cause:
        raise ValueError(f'{cause}\n  help: pip install "drgym[ray]"') from None

    where = {"address": "local", "include_dashboard": False} if is_local else {"address": address}
    ray.init(**where, log_to_driver=False, logging_level="warning")
    try:
        yield
    finally:
        ray.shutdown()


def _tune(sweep: _native.Sweep, shared: dict[str, Any], scratch: str) -> None:
    from ray import tune

    class Store(tune.Callback):
        def on_trial_result(self, trial: Any, result: dict[str, Any], **_: Any) -> None:
            sweep.store(trial.config["name"], result["outcome"])
            _note(f"Finished trial {trial.config['name']}.")

        def on_trial_recover(self, trial: Any, **_: Any) -> None:
            _note(f"warning: trial {trial.config['name']} was cut off, and starts again")

    # The sweep's folder is the record, so Tune's own logs are not needed.
    os.environ["TUNE_DISABLE_AUTO_CALLBACK_LOGGERS"] = "1"
    os.environ["TUNE_DISABLE_SIGINT_HANDLER"] = "1"
    analysis = tune.run(
        tune.with_parameters(_run_trial, version=_native.__version__, **shared),
        config={"name": tune.grid_search(list(shared["trials"]))},
        callbacks=[Store()],
        max_failures=_RETRIES,
        raise_on_failed_trial=False,
        reuse_actors=True,
        storage_path=scratch,
        verbose=0,
    )
    for trial in analysis.trials:
        if trial.status == "ERROR":
            raise ValueError(
                f"trial {trial.config['name']} failed {_RETRIES + 1} times: {trial.get_error()}\n"
                "  help: see that every node has this version of drgym, and go on with --resume"
            )


def _measured(link: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """Each ``[link.measured]`` table of a link."""
    return (it["measured"] for it in [link, *link.get("alternatives", [])] if "measured" in it)


def _delay_logs(trials: dict[str, str]) -> dict[str, bytes]:
    links = (json.loads(trial)["config"]["link"] for trial in trials.values())
    paths = {table["path"] for link in links for table in _measured(link)}
    return {path: Path(path).read_bytes() for path in paths}


def _run_trial(
    config: dict[str, str],
    version: str,
    trials: dict[str, str],
    split: bytes,
    logs: dict[str, bytes],
) -> dict[str, str]:
    # Imported here, since Ray cannot send a native module along with this function.
    from drgym import _native

    if version != _native.__version__:
        raise ValueError(f"a worker has drgym {_native.__version__}, not {version}")
    # Ray gives each trial one core.
    os.environ.setdefault("RAYON_NUM_THREADS", "1")
    trial = json.loads(trials[config["name"]])
    with tempfile.TemporaryDirectory() as folder:
        for index, table in enumerate(_measured(trial["config"]["link"])):
            copy = Path(folder, f"{index}-{Path(table['path']).name}")
            copy.write_bytes(logs[table["path"]])
            table["path"] = str(copy)
        return {"outcome": _native.run_trial(json.dumps(trial), split)}


if __name__ == "__main__":
    sys.exit(main())
