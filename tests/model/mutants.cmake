# An explorer with one safeguard cut out of a copy of one file of the product.
function(mutant name explorer file safeguard replacement)
  set(original ${PROJECT_SOURCE_DIR}/${file})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${original})
  file(READ ${original} text)
  string(REPLACE "${safeguard}" "${replacement}" changed "${text}")
  if(changed STREQUAL text)
    message(FATAL_ERROR "${file} no longer holds: ${safeguard}")
  endif()
  set(folder ${CMAKE_CURRENT_BINARY_DIR}/${name})
  file(WRITE ${folder}.in "${changed}")
  configure_file(${folder}.in ${folder}/${file} COPYONLY)
  if(file MATCHES "^include")
    model_program(model.${name} ${${explorer}_sources})
    target_include_directories(model.${name} BEFORE PRIVATE ${folder}/include)
  else()
    model_program(model.${name} $<TARGET_OBJECTS:${explorer}_objects> ${folder}/${file})
  endif()
  set(mutants ${mutants} $<TARGET_FILE:model.${explorer}> $<TARGET_FILE:model.${name}> PARENT_SCOPE)
endfunction()

set(state src/runtime/state)
set(engines src/runtime/engines)
set(transactions src/runtime/transactions)
set(short_path include/privtm/detail/short_path.h)

mutant(no_watch_validation explore ${transactions}/privatize.c
  "if (value != watched->value)" "if (0 && value != watched->value)")
mutant(no_read_validation explore ${engines}/software.c "if (word <= read_version)" "if (1 || word <= read_version)")
mutant(no_subscription explore ${engines}/hardware.c "if (!way_is_clear(domain))" "if (0 && !way_is_clear(domain))")
mutant(no_draining explore ${state}/gate.c "ptm_drain(self, PRESENCE_TRANSACTING, FOR_EVER)"
  "ptm_drain(self, PRESENCE_TRANSACTING, 0)")
mutant(no_deferred_freeing explore ${state}/epoch.c "|| epoch > ended)" "|| 1)")
mutant(no_heavy_fence explore ${state}/presence.c "ptm_heavy_fence()" "(void)0")
mutant(no_short_locks explore ${short_path} "= ptm_lock_stripe(stripe, lock)" "= *stripe")
mutant(no_second_line explore ${short_path} "ptm_continues(words, i + 1, count) &&" "")
mutant(no_second_look explore ${short_path} "ptm_sum_stripes(&stripes, words, count, lock, &locks) == sum" "sum + 1")
mutant(no_guard_detour explore ${engines}/software.c "begin_guard_detour(self, needed)" "(void)0")
mutant(no_history explore ${engines}/software.c "if (keeps_history)" "if (0 && keeps_history)")
mutant(no_garbage_limit mix ${state}/reclaim.c "must_wait = has_freed &&" "must_wait = 0 && has_freed &&")

mutant(dormant_unseen explore ${state}/dormancy.c "== DORMANCY_ASKED && is_idle(other, idle_since)" "== DORMANCY_ASKED")
mutant(dormant_unfenced explore ${state}/dormancy.c "ptm_heavy_fence()" "(void)0")
mutant(no_marks_after_dormancy wake ${state}/registry.c "unlock_registry();\n    ptm_sleepers_admit(self);" "unlock_registry();")
mutant(tasks_beside_readers objects ${transactions}/item_batch.c "PRESENCE_READING, UINT64_MAX" "PRESENCE_READING, 0")
set(through ${engines}/write_through.c)
mutant(no_grace_period through ${through} "== ATTEMPT_RUNNING &&" "== ATTEMPT_RUNNING && 0 &&")
mutant(early_unlock through ${through} "await_grace_period(self)" "write_through_unlock(self), await_grace_period(self)")
mutant(no_reader_marks through ${through} "needs_grace |= is_shared" "needs_grace |= 0 && is_shared")
mutant(sole_writer_ends_early through ${through} "atomic_fetch_or_explicit(&through_state(self)->attempt, 0,"
  "atomic_fetch_and_explicit(&through_state(self)->attempt, ~(uint64_t)ATTEMPT_STATES,")
mutant(no_lock_validation through ${through} "REQUIRE(validate(self))" "(void)validate")
mutant(two_writers through ${through} "if (own->held_count == 0 &&" "if (0 &&")
mutant(never_alone through ${through} "if (owner_in(gate_state(domain_of(self))) != self)" "if (0)")

mutant(sleeps_on_stale_reads wake ${transactions}/retry.c "!ptm_software_reads_hold(self)" "0")
mutant(no_wake_after_loops wake ${state}/gate.c "ptm_wake_everyone(self)" "(void)0")
mutant(no_wake_from_hardware wake ${engines}/hardware.c "if (ptm_awaited_marks(&self->section.visible))" "if (0)")
mutant(no_wake_from_short_commits wake ${short_path} "!PTM_LIKELY(!marks) &&" "0 &&")

mutant(no_wake_from_tasks wake ${engines}/objects.c "if (task->always_slow && !task->batch->lane)" "if (0)")

mutant(no_copy_validation objects ${engines}/objects.c "if (word != one->version)" "if (0 && word != one->version)")
mutant(no_look_after_locking objects ${engines}/objects.c "return one->copy && ptm_version_after" "return 0 && ptm_version_after")
mutant(torn_copies objects ${engines}/objects.c "!locks && try_to_copy(guard, to, from, size, version)"
  "(*version = guard_word(guard) & ~PTM_GUARD_LOCKED, load_range(to, from, size), 1)")
mutant(tasks_beside_transactions objects ${transactions}/item_batch.c "if (!(detours & DETOUR_TASKS) ||" "if (1 ||")
mutant(no_repair_of_marks objects src/loops/reserving_lane.c "!PTM_LIKELY(seen >= mark)" "0")

# The four rules for where features meet, of which the second has two halves.
mutant(waits_in_a_cycle mix ${state}/holdings.c "= leads_to(own, own)" "= 0 && leads_to(own, own)")
mutant(no_epoch_in_handlers mix ${transactions}/attempt.c "limbo_publish(&self->limbo)"
  "limbo_publish(&self->limbo), withdraw(self)")
mutant(epoch_in_the_queue mix ${state}/gate.c "withdraw(self)" "stand_by(self)")
mutant(no_refusal mix ${state}/domain.c "if (recent && recent->root &&" "if (0 && recent->root &&")
mutant(no_shelving mix ${state}/registry.c "|| !may_unlist(other))" "|| 1 || !may_unlist(other))")

privtm_test(model.mutants ${PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/mutants.py ${mutants})
