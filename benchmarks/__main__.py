import sys
from importlib import import_module

import django

from config.launcher.commands import export_throwaway_secret_key

# For the demo's generator and the like. The servers under test are other processes.
export_throwaway_secret_key()
django.setup()
import_module(f"benchmarks.{sys.argv.pop(1)}").main()
