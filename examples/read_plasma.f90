! Reads the text export of a plasma table. docs/formats.md defines it.
! A list-directed read skips the rest of a line: for `valid` and `failures`, change 13 to 15.
program read_plasma
  implicit none
  integer :: file, nB, nT, nD, bins, i, j, k, n
  double precision, allocatable :: B(:), T(:), density(:), edges(:,:,:), point(:,:,:,:)
  double precision, allocatable, dimension(:,:,:,:,:) :: absorption, scattering, chi, mean
  character(80) :: line

  open (newunit=file, file='plasma.txt', status='old', action='read')
  read (file, '(a///)') line  ! and skips three more
  if (line /= '# magnetion opacity table, text format 2') error stop 'not a plasma table'
  read (file, *) nB, nT, nD, bins
  allocate (B(nB), T(nT), density(nD), edges(2,bins,nB), point(13,nD,nT,nB))
  allocate (absorption(3,bins,nD,nT,nB))
  allocate (scattering, chi, mean, mold=absorption)
  read (file, *) B, T, density
  do i = 1, nB
    do j = 1, nT
      do k = 1, nD
        ! 4-6: the fractions; 7: electron density; 8: pressure; 9, 10: Rosseland; 11: Planck
        read (file, *) point(:,k,j,i)
        do n = 1, bins  ! the first three are at the energy sqrt(product(edges(:,n,i)))
          read (file, *) edges(:,n,i), absorption(:,n,k,j,i), scattering(:,n,k,j,i), &
                         chi(:,n,k,j,i), mean(:,n,k,j,i)
        end do
      end do
    end do
  end do
  read (file, *) line
  if (line /= 'END') error stop 'the table is cut short'
  print *, absorption(:,bins,nD,nT,nB), scattering(:,bins,nD,nT,nB), chi(:,bins,nD,nT,nB)
  print *, mean(:,bins,nD,nT,nB), point(9,nD,1,1)
end program
