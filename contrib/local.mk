EXTRA_DIST += contrib/setup contrib/install-packages contrib/slurm-headers \
	.ci/run .ci/lint .ci/includes .ci/layers .clang-format .clang-tidy
