EXTRA_DIST += contrib/setup contrib/install-packages contrib/slurm-headers \
	.ci/run .ci/lint .clang-format .clang-tidy
