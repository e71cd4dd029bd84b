import argparse
import sys

from .command import add_arguments, run

parser = argparse.ArgumentParser(prog="checker", description="Check a certificate against a task.")
add_arguments(parser)
sys.exit(run(parser.parse_args()))
