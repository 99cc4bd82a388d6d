"""Worker processes for costly requests.

`lanes` queues jobs and enforces the deadline, `lane` keeps one set of workers busy, `process` is the serving side
of one worker, and `worker` is the program at the other end, which answers through `jobs`. `messages` is what passes
between them, and `memory` bounds what the serving process holds for them.
"""
