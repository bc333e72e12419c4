// The case of test_contract on the PC's settings.
#pragma once

#include <petscsys.h>

PetscErrorCode TestSettersGettersAndOptions(void);
