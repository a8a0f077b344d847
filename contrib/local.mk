EXTRA_DIST += contrib/setup contrib/install-packages contrib/slurm-headers \
	.ci/run .ci/lint .ci/includes .ci/layers .clang-format .clang-tidy

include contrib/monitoring/local.mk
include contrib/scoast/metrics/local.mk
