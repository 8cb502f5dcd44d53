VERSION = "0.1.0"
CITATION = "Michael P. Leung, “Cluster-Randomized Trials with Cross-Cluster Interference”"
