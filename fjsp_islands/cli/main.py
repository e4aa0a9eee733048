"""The `fjsp-islands` command, and its exit statuses."""

import gc
import io
import logging
import os
import sys
from typing import Any

import click

from fjsp_islands.cli import files, solving, submitting
from fjsp_islands.cli.console import BAD_INPUT, FAILED, INTERRUPTED, NoteHandler, say
from fjsp_islands.errors import InputError, RunError
from fjsp_islands.formats.doubts import Unsettled
from fjsp_islands.version import __version__

OBJECTS_PER_COLLECTION = 100_000  # With the usual 700, imports take a fifth longer.


class Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        logger, handler = logging.getLogger("fjsp_islands"), NoteHandler()
        logger.addHandler(handler)
        try:
            return super().invoke(ctx)
        except Unsettled as error:
            for line in (f"Error: {error.lines[0]}", *error.lines[1:]):
                say(line)
            ctx.exit(BAD_INPUT)
        except InputError as error:
            say(f"Error: {error}")
            ctx.exit(BAD_INPUT)
        except RunError as error:
            say(f"Error: {error}")
            ctx.exit(FAILED)
        except BrokenPipeError:
            raise
        except OSError as error:
            cause = f"{error.filename}: {error.strerror}" if error.filename else error
            say(f"Error: {cause}")
            ctx.exit(FAILED)
        except KeyboardInterrupt:
            say("Interrupted.")
            ctx.exit(INTERRUPTED)
        finally:
            logger.removeHandler(handler)


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="fjsp-islands")
def main() -> None:
    """Flexible job shop scheduling with an island-model hybrid genetic algorithm."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # Any name can be shown in any locale.
    # The islands are the parallelism; numpy's own threads would only compete with them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(OBJECTS_PER_COLLECTION)


for command in (*solving.COMMANDS, *files.COMMANDS, submitting.submit):
    main.add_command(command)
