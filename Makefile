# A thin front for CMake. Only `demo`, `test`, `wheel`, `windows` and `plugin` install packages.
BUILD ?= build
PREFIX ?= /usr/local
CMAKE_FLAGS ?=
MAKEFLAGS += --no-print-directory

JOBS = $(shell nproc 2>/dev/null || echo 2)

define build
	@cmake -S . -B $(BUILD) --log-level=WARNING $(1) $(CMAKE_FLAGS) >/dev/null
	@MAKEFLAGS=--no-print-directory cmake --build $(BUILD) --parallel $(JOBS)
endef

.PHONY: all demo test bench portable wheel windows windows-wheel windows-test plugin install format clean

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

# For other machines: the command has its libraries inside.
portable:
	@scripts/packages build python
	@cmake -S . -B $(BUILD)/portable --log-level=WARNING -DPRIVTM_SELF_CONTAINED=ON $(CMAKE_FLAGS) >/dev/null
	@cmake --build $(BUILD)/portable --parallel $(JOBS) --target privtm_command privtm_python

wheel: portable
	@rm -f dist/privtm-*.whl
	@python3 -B packaging/wheel_backend.py $(BUILD)/portable dist

define build_for_windows
	@packaging/windows/libraries $(BUILD)/windows/libraries jansson pcre2 $(2)
	@cmake -S . -B $(BUILD)/windows --log-level=WARNING -DCMAKE_TOOLCHAIN_FILE="$(CURDIR)/packaging/windows/toolchain.cmake" \
		-DPRIVTM_WINDOWS_LIBRARIES="$(abspath $(BUILD))/windows/libraries" $(1) $(CMAKE_FLAGS) >/dev/null
	@cmake --build $(BUILD)/windows --parallel $(JOBS) --target all privtm_python
endef

windows:
	@scripts/packages build windows
	$(call build_for_windows,-DPRIVTM_TESTS=OFF)
	@echo "Wrote $(BUILD)/windows/privtm.exe"

windows-wheel: windows
	@scripts/packages python
	@python3 -B packaging/wheel_backend.py $(BUILD)/windows dist/windows

windows-test:
	@scripts/packages build test windows wine
	$(call build_for_windows,-DPRIVTM_TESTS=ON,cmocka)
	@packaging/windows/test $(BUILD)/windows

plugin: portable windows
	@python3 -B packaging/plugin_zip.py $(BUILD)/portable $(BUILD)/windows dist/privtm-kicad.zip

install: all
	@cmake --install $(BUILD) --prefix "$(PREFIX)"

format:
	git ls-files -co --exclude-standard '*.c' '*.h' '*.cpp' '*.hpp' | xargs clang-format -i

clean:
	rm -rf $(BUILD) dist
