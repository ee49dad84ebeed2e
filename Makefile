# A thin front for CMake. Only `demo` and `test` install packages.
BUILD ?= build
PREFIX ?= /usr/local
CMAKE_FLAGS ?=
MAKEFLAGS += --no-print-directory

JOBS = $(shell nproc 2>/dev/null || echo 2)

define build
	@cmake -S . -B $(BUILD) --log-level=WARNING $(1) $(CMAKE_FLAGS) >/dev/null
	@MAKEFLAGS=--no-print-directory cmake --build $(BUILD) --parallel $(JOBS)
endef

.PHONY: all demo test bench install format clean

all:
	@scripts/packages --check build
	$(call build,-DPRIVTM_TESTS=OFF -DPRIVTM_BENCH=OFF)

demo:
	@scripts/packages build
	@$(MAKE) all
	$(BUILD)/privtm route examples/boards/logger.kicad_pcb --deterministic -o $(BUILD)/demo.kicad_pcb -o $(BUILD)/demo.svg
	@echo "Open $(BUILD)/demo.svg in a browser to see the routed board, or $(BUILD)/demo.kicad_pcb in KiCad 9."

# Some tests mostly sleep, so one more runs than there are CPUs.
test:
	@scripts/packages build test
	$(call build,-DPRIVTM_TESTS=ON -DPRIVTM_BENCH=OFF)
	@cd $(BUILD) && ctest --output-on-failure --no-tests=error --parallel $$(($(JOBS) + 1))

bench:
	@scripts/packages --check build bench
	$(call build,-DPRIVTM_BENCH=ON)

install: all
	@cmake --install $(BUILD) --prefix "$(PREFIX)"

format:
	git ls-files -co --exclude-standard '*.c' '*.h' '*.cpp' '*.hpp' | xargs clang-format -i

clean:
	rm -rf $(BUILD)
