"""Calls the plugin from Python's threads. With an argument, it races at last."""

import ctypes
import sys
from concurrent.futures import ThreadPoolExecutor

with ThreadPoolExecutor(1) as older_thread:
    older_thread.submit(int).result()
    plugin = ctypes.CDLL("./libplugin.so")
    plugin.count_call()
    older_thread.submit(plugin.count_call).result()
with ThreadPoolExecutor(3) as pool:
    for _ in range(6):
        pool.submit(plugin.count_call).result()
    jobs = [pool.submit(plugin.work_in_threads) for _ in range(3)]
print("total", max(job.result() for job in jobs))
if sys.argv[1:]:
    plugin.make_race()
