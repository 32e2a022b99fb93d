# A short way to type `python -m tools COMMAND`. The commands are in tools/__main__.py.
PYTHON ?= $(shell command -v python3 || command -v python)
COMMANDS := help book pdf test test-old-processor lint kernels notebooks page slides assignments \
	course measure bench install-check clean

.PHONY: $(COMMANDS)
.NOTPARALLEL:
$(COMMANDS):
	$(if $(PYTHON),,$(error There is no Python. Install it from https://www.python.org/downloads/))
	@$(PYTHON) -m tools $@ $(ONLY) $(LOOK)
