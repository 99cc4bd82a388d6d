"""Worker processes for costly requests.

`lanes` queues jobs and enforces the deadline, `lane` keeps one set of workers busy, `process` is the serving side
of one worker, and `worker` is the program at the other end. `messages` is what passes between them.
"""
