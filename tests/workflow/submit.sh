#!/bin/sh
# A scheduler for the cluster-generic executor: run the job in the background, print its id.
sh "$1" > /dev/null 2>&1 &
echo $!
