// The cases of test_paper on the eigenpairs of the low-rank correction.
#pragma once

#include <petscsys.h>

PetscErrorCode TestEigenpairs(void);
PetscErrorCode TestEigenvectorsAreKeptAndCanBeHandedOver(void);
